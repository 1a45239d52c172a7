"""Ways to take a filter chain elsewhere: as coefficients for firmware, or as a preset file."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable

from PySide6.QtWidgets import QApplication, QFileDialog, QMenu, QWidget

from ppgmonitor.bench.specimen import Specimen
from ppgmonitor.filters import firmware_text, load_preset
from ppgmonitor.formats.safe_output import whole_text_file
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.widgets import ask_save_path

_FILE_KINDS = "Presets (*.toml)"
_NUMBER_FORMATS = {"float": "float", "q15": "Q15"}


def chain_menu(
    context: AppContext,
    parent: QWidget,
    specimen: Callable[[], Specimen | None],
    stage_index: Callable[[], int],
) -> QMenu:
    def copy(whole: bool, number_format: str) -> None:
        if (current := specimen()) is None:
            return
        stages, rate_hz = current.chain.stages, current.info.rate_hz
        chosen = stages if whole else stages[stage_index() : stage_index() + 1]
        with context.reporting():
            QApplication.clipboard().setText(firmware_text(chosen, rate_hz, number_format))
            context.notify(f"Copied as a C header, for {rate_hz:g} Hz.", "good")

    menu = QMenu(parent)
    for whole, what in ((False, "this stage"), (True, "the chain")):
        for number_format, name in _NUMBER_FORMATS.items():
            menu.addAction(f"Copy {what} as {name}", functools.partial(copy, whole, number_format))
    menu.addSeparator()
    menu.addAction("Save the chain as a preset…", lambda: _save(context, parent))
    menu.addAction("Open a preset…", lambda: _open(context, parent))
    return menu


def _save(context: AppContext, parent: QWidget) -> None:
    if path := ask_save_path(parent, "Save the chain", "chain.toml", _FILE_KINDS):
        preset = dataclasses.replace(context.station.settings.preset, name=path.stem)
        with context.reporting():
            with whole_text_file(path) as file:
                file.write(preset.to_toml())
            context.notify(f"Saved {path.name}. --preset takes it too.", "good")


def _open(context: AppContext, parent: QWidget) -> None:
    if name := QFileDialog.getOpenFileName(parent, "Open a preset", "", _FILE_KINDS)[0]:
        with context.reporting():
            context.set_preset(load_preset(name))
