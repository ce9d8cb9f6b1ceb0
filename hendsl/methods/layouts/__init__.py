"""Solves `multiperiod`: a search over layouts on the compiled model's rows, a polish, and a bound."""

from hendsl.methods.layouts.steps import solve

__all__ = ["solve"]
