"""Dashes: the quickest flights to a goal, with or without hits, planned and flown."""
