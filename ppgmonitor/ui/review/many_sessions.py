"""The button that exports or prints the chosen sessions together."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator

from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QMenu

from ppgmonitor.export.results import export_results
from ppgmonitor.kiosk import KioskSettings
from ppgmonitor.report import (
    Printout,
    Report,
    Sheet,
    printout_of,
    session_report,
    stored_sheet,
    write_reports,
)
from ppgmonitor.review import Review
from ppgmonitor.review.copying import Progress
from ppgmonitor.store import Session
from ppgmonitor.text.phrases import counted
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.opening import run_with_progress
from ppgmonitor.ui.report import print_reports
from ppgmonitor.ui.widgets import Button, ask_save_path

_AT_A_TIME = 50


class ResultsButton(Button):
    def __init__(self, context: AppContext, chosen_ids: Callable[[], list[int]]) -> None:
        super().__init__("Export or print results", icon="print")
        self._context, self._chosen_ids = context, chosen_ids
        menu = QMenu(self)
        menu.addAction("As a table, CSV…", lambda: self._export("csv", "CSV (*.csv)"))
        menu.addAction("For a health record, FHIR…", lambda: self._export("json", "FHIR (*.json)"))
        menu.addAction("As one PDF…", lambda: self._export("pdf", "PDF (*.pdf)"))
        menu.addAction("Print…", self._print)
        self.setMenu(menu)

    def _sessions(self, ids: list[int], progress: Progress) -> Iterator[Session]:
        stored = self._context.station.readable_store.sessions
        for start in range(0, len(ids), _AT_A_TIME):
            for done, session in enumerate(stored.many(ids[start : start + _AT_A_TIME]), start):
                progress(done / len(ids))
                yield session

    def _page_for(self, session: Session) -> Report | Sheet:
        if session.result.is_visit:
            clinic = KioskSettings.from_stored(self._context.preference(KioskSettings.KEY)).title
            return stored_sheet(session, clinic)
        return session_report(Review.of_session(self._context.station.readable_store, session.id))

    def _export(self, ending: str, filters: str) -> None:
        ids = self._chosen_ids()
        if (path := ask_save_path(self, "Save the results", f"results.{ending}", filters)) is None:
            return

        def write(progress: Progress) -> bool:
            if ending == "pdf":
                write_reports(map(self._page_for, self._sessions(ids, progress)), path, "Results")
            else:
                export_results(self._sessions(ids, progress), path)
            return True

        with self._context.reporting():
            if run_with_progress(self, f"Writing {path.name}", write):
                self._context.notify(
                    f"Saved {counted(len(ids), 'session')} in {path.name}.", "good"
                )

    def _print(self) -> None:
        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        if QPrintDialog(printer, self).exec():
            with self._context.reporting():
                print_reports(self._printouts(self._chosen_ids()), "Results", printer)

    def _printouts(self, ids: list[int]) -> Iterator[Printout]:
        """One at a time, as a page takes 35 MB."""
        for number, session in enumerate(self._sessions(ids, lambda share: None), 1):
            draw = functools.partial(self._draw, session)
            printout = run_with_progress(self, f"Printing {number} of {len(ids)}", draw)
            if printout is None:
                return
            yield printout

    def _draw(self, session: Session, _: Progress) -> Printout:
        return printout_of(self._page_for(session))
