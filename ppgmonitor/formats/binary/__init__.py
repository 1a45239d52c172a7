"""Formats that a library reads. Each library is imported only when its format is met."""
