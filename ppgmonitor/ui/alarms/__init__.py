"""The alarm bar and the dialog of limits."""
