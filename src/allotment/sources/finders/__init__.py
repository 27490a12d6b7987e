"""The searches that kernels make of a source, one partner at a time."""
