"""Who may see, who may command, and which vehicles may connect."""
