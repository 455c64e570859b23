"""One module for each step type. Each names its class `STEP`."""
