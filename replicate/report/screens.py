"""Names that have moved."""

from replicate.report.terminal.sweep import show_sweep

__all__ = ["show_sweep"]
