# Search for the smallest change that gives the printed digits of the numbers that are not exact.
kind: explain
fits: 5000     # the budget
seconds: 300   # and its limit in time; null for none
