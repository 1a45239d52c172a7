"""Reading the files that users' tools write, and writing results."""

from ppgmonitor.formats.readers import open_recording
from ppgmonitor.formats.recording import FileRecording
from ppgmonitor.ingest.options import NeedsChoice, OpenOptions
from ppgmonitor.ingest.units import TIME_UNITS

__all__ = ["TIME_UNITS", "FileRecording", "NeedsChoice", "OpenOptions", "open_recording"]
