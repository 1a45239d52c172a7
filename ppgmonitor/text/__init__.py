"""Wording that several layers share, and its translation."""
