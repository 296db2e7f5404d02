# report.html, for one analysis or for all.
kind: report
audit: true
sweeps: true
workers: null
