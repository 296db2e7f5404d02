# Fill the data folder.
kind: pull
from: null    # a folder, or a mirror's URL, in place of the catalogue's URLs
timeout: 30   # seconds without an answer
retries: 3
