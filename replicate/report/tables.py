"""Names that have moved."""

from replicate.report.content.comparison import count_text
from replicate.report.csv import write_csv

__all__ = ["count_text", "write_csv"]
