"""From readings to the estimate, of which this is the only writer."""
