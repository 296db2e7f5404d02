"""Moved to replicate.sweep.curve."""

from replicate.sweep.curve import Curve, with_overrides

__all__ = ["Curve", "with_overrides"]
