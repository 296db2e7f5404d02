# Fetch the catalogue, or what a config folder's studies or the named analysis need.
kind: pull
from: null    # a folder, or a mirror's URL, in place of each file's own URL
timeout: 30   # seconds without an answer
retries: 3
