"""The kinds of contact, each followed from its start to its end."""
