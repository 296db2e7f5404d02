# Run one analysis, or list them all if none is named.
kind: run
