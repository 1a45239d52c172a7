"""Fits the engine's three small networks. docs/models.md describes them and the commands."""
