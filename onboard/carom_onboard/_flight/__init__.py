"""What steps are built from: the flight they run in, plain moves and checks."""
