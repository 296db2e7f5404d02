# report.html, for one analysis, one paper or all.
kind: report
paper: null   # only this paper's analyses: a word from its name
audit: true
sweeps: true
workers: null
