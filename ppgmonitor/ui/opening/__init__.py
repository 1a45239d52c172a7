"""Opening a file in the window: choosing it, settling what is unclear, and waiting for it."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from ppgmonitor.formats import FileRecording, NeedsChoice, OpenOptions
from ppgmonitor.formats.file_names import COMPRESSED_SUFFIXES, SUFFIXES
from ppgmonitor.formats.intervals import IntervalRecording, open_wave_or_intervals
from ppgmonitor.ingest.options import Preview
from ppgmonitor.model import InputError
from ppgmonitor.review.file_trial import cause_of
from ppgmonitor.ui.context import sentence
from ppgmonitor.ui.opening.choices import ChoiceDialog
from ppgmonitor.ui.opening.progress import Report, run_with_progress
from ppgmonitor.ui.widgets import Dialog, Notice

__all__ = ["ask_for_file", "open_file", "run_with_progress"]

Opened = FileRecording | IntervalRecording


def ask_for_file(parent: QWidget, folder: str = "") -> Path | None:
    patterns = " ".join(f"*{suffix}" for suffix in (*SUFFIXES, *COMPRESSED_SUFFIXES))
    filters = f"Recordings ({patterns});;All files (*)"
    name, _ = QFileDialog.getOpenFileName(parent, "Open a recording", folder, filters)
    return Path(name) if name else None


def open_file(parent: QWidget, path: Path, options: OpenOptions | None = None) -> Opened | None:
    """Return None if the file is of no use, which the user is then told, or if they give up."""
    given = options or OpenOptions()

    def work(report: Report) -> Opened | tuple[NeedsChoice, Preview]:
        try:
            found: Opened | tuple[NeedsChoice, Preview] = open_wave_or_intervals(path, given)
        except NeedsChoice as question:
            found = question, question.preview()
            if not found[1].rows:
                raise
        report(1.0)
        return found

    try:
        found = run_with_progress(parent, f"Opening {path.name}", work)
    except InputError as error:
        notice = Notice()
        notice.show_text(sentence(cause_of(error, path)), "warning")
        Dialog(parent, f"{path.name} cannot be opened", notice, cancel="").ask()
        return None
    if not isinstance(found, tuple):
        return found
    dialog = ChoiceDialog(parent, path, given, *found)
    return dialog.recording if dialog.ask() else None
