"""Solves `mahen`: the scale model proposes flows and loads, the search networks, and the exact model judges."""

from hendsl.methods.stepwise.rounds import solve

__all__ = ["solve"]
