"""Analysing files without a window: one, a folder, or many on a cluster."""
