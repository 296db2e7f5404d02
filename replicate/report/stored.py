"""Names that have moved."""

from replicate.report.json import read_results

__all__ = ["read_results"]
