"""Least squares with R's summary statistics, and the quantities that follow from a fit."""
