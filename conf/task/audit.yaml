# Robust errors, hold-out, consistency of the printed numbers, and whether each conclusion holds.
kind: audit
workers: null
