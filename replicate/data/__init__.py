"""From pinned bytes to the table that a fit sees."""
