"""The station's side of the link: vehicles, their live flights, and commands to them."""
