"""Published formulas as pure array functions, one module for each subject.

Arguments broadcast like numpy's. NaN in gives NaN out: unknown never becomes zero.
"""

from geo_risk.models import escape, fire, ground, pipes, shaking

__all__ = ["escape", "fire", "ground", "pipes", "shaking"]
