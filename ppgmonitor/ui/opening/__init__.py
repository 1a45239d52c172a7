"""Opening a file in the window: choosing it, settling what is unclear, and waiting for it."""

from ppgmonitor.ui.opening.flow import ask_for_file, open_file
from ppgmonitor.ui.opening.progress import run_with_progress

__all__ = ["ask_for_file", "open_file", "run_with_progress"]
