"""A modelling language and compiler for industrial heat integration."""

__version__ = "0.1.0"
