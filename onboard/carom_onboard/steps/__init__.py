"""The Step base, the registry, missions and their checks."""
