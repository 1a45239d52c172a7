"""The Export button, for the browser and for playback."""

from __future__ import annotations

import functools
from collections.abc import Callable

from PySide6.QtWidgets import QMenu

from ppgmonitor.export import TABLES, export_review, file_stem, tables_of
from ppgmonitor.model import Span
from ppgmonitor.review import Review
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.opening import run_with_progress
from ppgmonitor.ui.widgets import Button, ask_save_path

_SIGNAL_FILES = {
    "edf": ("EDF+", "Raw signals and markers, EDF+…"),
    "bdf": ("BDF+", "The same with 24 bits, BDF+…"),
}


class ExportButton(Button):
    """`chosen` gives what to export, and which span of it if not all."""

    def __init__(
        self, context: AppContext, chosen: Callable[[], tuple[Review, Span | None]]
    ) -> None:
        super().__init__("Export", icon="export")
        self._context, self._chosen = context, chosen
        self._menu = QMenu(self)
        self._menu.aboutToShow.connect(self._fill_menu)
        self.setMenu(self._menu)

    def _fill_menu(self) -> None:
        self._menu.clear()
        with self._context.reporting():
            review, span = self._chosen()
            self._menu.addAction("The selected span" if span else "All of it").setEnabled(False)
            for table in (tables := tables_of(review)):
                export = functools.partial(
                    self._export, f"{table}.csv", "CSV (*.csv *.csv.gz)", table
                )
                self._menu.addAction(f"{TABLES[table].purpose}, CSV…", export)
            if "raw" in tables:
                self._menu.addSeparator()
                for suffix, (name, text) in _SIGNAL_FILES.items():
                    export = functools.partial(self._export, suffix, f"{name} (*.{suffix})", "raw")
                    self._menu.addAction(text, export)

    def _export(self, ending: str, filters: str, table: str) -> None:
        with self._context.reporting():
            review, span = self._chosen()
            path = ask_save_path(self, "Export", f"{file_stem(review)}.{ending}", filters)
            if path and run_with_progress(
                self,
                f"Writing {path.name}",
                lambda report: export_review(review, path, table, span=span, progress=report),
            ):
                self._context.notify(f"Saved {path.name}.", "good")
