# The summary that outputs/findings/ keeps.
kind: findings
paper: null   # only this paper's analyses: a word from its name
workers: null
