# Write a commented study, and simulated data for it.
kind: new
name: my_study
dir: studies
