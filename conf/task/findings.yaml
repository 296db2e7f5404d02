# The summary that outputs/findings/ keeps.
kind: findings
workers: null
