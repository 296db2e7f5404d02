"""Does the conclusion hold? Sweeps over other choices, and the checks that a referee would want."""
