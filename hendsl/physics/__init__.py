"""Thermodynamics and the audit. Nothing here knows a template or a solver."""
