"""Solves `mahen`: the scale model proposes flows and loads, the search networks; the exact model judges."""

from hendsl.methods.stepwise.rounds import solve

__all__ = ["solve"]
