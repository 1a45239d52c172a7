"""The session browser, and playback of stored sessions and opened files."""
