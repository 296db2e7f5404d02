"""Timings for docs/performance.md. Nothing here is a test, and nothing here ships."""
