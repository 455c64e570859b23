"""Moving by touch: approaching, sliding along and leaning on surfaces."""
