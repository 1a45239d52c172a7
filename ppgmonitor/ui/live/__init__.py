"""The monitor page, and the controls that it shares with the bench."""
