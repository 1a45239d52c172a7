"""The Backup button: saving the store or some sessions as one file, and importing such a file."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMenu

from ppgmonitor.export.backup import import_backup, write_backup
from ppgmonitor.store import SessionState, Store, read_store
from ppgmonitor.store.transfer import Copied
from ppgmonitor.text.phrases import counted
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.opening import run_with_progress
from ppgmonitor.ui.widgets import Button, ask_save_path

_FILTERS = "ppgmonitor backup (*.ppgbackup);;All files (*)"


class BackupButton(Button):
    """The copying uses connections of its own, so that the window's stays free."""

    def __init__(
        self,
        context: AppContext,
        chosen: Callable[[], list[int]],
        on_imported: Callable[[], None],
    ) -> None:
        super().__init__("Backup", icon="save")
        self._context, self._chosen, self._on_imported = context, chosen, on_imported
        menu = QMenu(self)
        menu.addAction("Back up everything…", lambda: self._save(None))
        some = menu.addAction("Save the chosen sessions…", self._save_chosen)
        menu.addAction("Import from a backup…", self._import)
        menu.aboutToShow.connect(lambda: some.setEnabled(bool(chosen())))
        self.setMenu(menu)

    def _save_chosen(self) -> None:
        self._save(self._chosen())

    def _save(self, ids: list[int] | None) -> None:
        name = f"{'sessions' if ids else 'ppgmonitor'}-{time.strftime('%Y-%m-%d')}.ppgbackup"
        if path := ask_save_path(self, "Save a backup", name, _FILTERS):
            self._copy("Backed up", path, lambda: read_store(lambda s: write_backup(s, path, ids)))

    def _import(self) -> None:
        def add(backup: Store) -> list[Copied]:
            with Store() as store:
                return import_backup(backup, store)

        if name := QFileDialog.getOpenFileName(self, "Import from a backup", "", _FILTERS)[0]:
            self._copy("Imported", Path(name), lambda: read_store(add, Path(name)))
            self._on_imported()

    def _copy(self, verb: str, path: Path, work: Callable[[], list[Copied]]) -> None:
        with self._context.reporting():
            if (copied := run_with_progress(self, path.name, lambda _: work())) is None:
                return
            known = sum(each.was_there for each in copied)
            partial = sum(each.session.state is SessionState.PARTIAL for each in copied)
            text = f"{verb} {counted(len(copied) - known, 'session')}."
            text += f" Here already: {known}." * bool(known)
            text += f" With data lost to damage: {partial}." * bool(partial)
            self._context.notify(text, "warning" if partial else "good")
