"""Streams and utilities from CSV and XLSX files, as people really save them."""

from hendsl.tables.reader import read

__all__ = ["read"]
