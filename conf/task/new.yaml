# Write a commented study.
kind: new
name: my_study
dir: studies
data: null      # your own file, which is copied into the folder; by default, simulated data
reading: null   # how to read it, if that is not plain: {sheet: Trial, decimal: ','}
