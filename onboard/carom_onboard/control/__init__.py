"""The position loop, and the behaviours that give it targets."""
