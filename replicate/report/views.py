"""Names that have moved."""

from replicate.report.content import number

__all__ = ["number"]
