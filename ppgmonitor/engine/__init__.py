"""The typed face of the native engine, its presets and its filter design."""
