# Run one of a study's grids.
kind: sweep
name: null      # which grid; by default the one named `default`, or else the first
shards: 1       # split the grid into this many pieces,
shard: 0        # and run this one
workers: null   # processes; by default one for each core
restart: false  # throw away the parts that an interrupted sweep left in the folder, and do not resume
