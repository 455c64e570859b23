"""The checks and guided tests behind the Set-up page."""
