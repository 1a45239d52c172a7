"""Reading the files that users' tools write, and writing results."""

from ppgmonitor.formats.options import TIME_UNITS, NeedsChoice, OpenOptions
from ppgmonitor.formats.readers import open_recording
from ppgmonitor.formats.recording import FileRecording

__all__ = ["TIME_UNITS", "FileRecording", "NeedsChoice", "OpenOptions", "open_recording"]
