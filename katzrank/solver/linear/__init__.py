"""The one way to solve (D − α·M)·y = b."""

from katzrank.solver.linear.methods import METHODS, Goal, Solved
from katzrank.solver.linear.solving import majorant, solve
from katzrank.solver.linear.sweep import FLOOR, RELATIVE, Weights

__all__ = ["FLOOR", "METHODS", "RELATIVE", "Goal", "Solved", "Weights", "majorant", "solve"]
