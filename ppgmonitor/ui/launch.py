"""The three ways in: the start page, a source in the monitor, and the kiosk."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QTimer

from ppgmonitor.engine import Settings
from ppgmonitor.live.measurement import RawEvent
from ppgmonitor.live.player import Player
from ppgmonitor.model import InputError, LinkState, LinkStatus, LiveSource
from ppgmonitor.ui.application import application, run_window
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.shell import Shell


@dataclass(frozen=True)
class Request:
    source: LiveSource
    settings: Settings
    lsl_name: str | None = None
    seconds: float | None = None
    screenshot: Path | None = None
    reset_pin: bool = False


def _open_shell(context: AppContext) -> Shell:
    shell = Shell(context)
    shell.restore_geometry()
    shell.rescale()
    shell.show()
    return shell


def _prepare(context: AppContext, request: Request) -> None:
    context.station.base_settings = request.settings
    context.station.publish(request.lsl_name)


def _run_shell(
    shell: Shell, seconds: float | None = None, screenshot: Path | None = None
) -> Request | None:
    """Run the window to its end, and return the kiosk that it was closed for, if any."""
    station, kiosks = shell.context.station, []

    def hand_over(source: LiveSource) -> None:
        if shell.pages_may_close() and shell.close():
            kiosks.append(Request(source, station.base_settings))

    shell.context.kiosk_requested.connect(hand_over)
    run_window(shell, shell.close, seconds, screenshot)
    shell.deleteLater()
    return kiosks[0] if kiosks else None


def show_start(file: Path | None) -> None:
    if kiosk := _run_start(file):
        show_kiosk(kiosk)


def _run_start(file: Path | None = None) -> Request | None:
    with application() as context:
        shell = _open_shell(context)
        if file:
            QTimer.singleShot(0, shell, lambda: shell.open_file(file))
        return _run_shell(shell)


def show_monitor(request: Request, user_name: str | None, record: bool | None) -> None:
    """Raises `InputError` at the end if the source failed, or in its `seconds` gave nothing."""
    excuse = "no data arrived from the source"

    def note_excuse(event: RawEvent) -> None:
        nonlocal excuse
        if isinstance(event, LinkStatus) and event.state is not LinkState.ENDED:
            excuse = event.message or excuse

    with application() as context:
        _prepare(context, request)
        if user_name is not None:
            context.set_user(context.store.users.ensure(user_name))
        shell = _open_shell(context)
        measurement = context.start_measurement(request.source, record=record)
        measurement.add_tap(note_excuse)
        note_excuse(measurement.link)
        if isinstance(request.source, Player):
            context.notify(" ".join(getattr(request.source.recording, "notes", ())))
        kiosk = _run_shell(shell, request.seconds, request.screenshot)
    unanswered = request.seconds is not None and measurement.origin_s is None
    if kiosk:
        show_kiosk(kiosk)
        return
    measurement.raise_if_failed()
    if unanswered and measurement.from_sensor:
        raise InputError(excuse)


def show_kiosk(request: Request) -> None:
    """Leaving the kiosk opens the window, which may start the kiosk again."""
    kiosk: Request | None = request
    while kiosk and _run_kiosk(kiosk) and kiosk.seconds is None:
        kiosk = _run_start()


def _run_kiosk(request: Request) -> bool:
    """Return whether it was the operator who ended it."""
    from ppgmonitor.kiosk import PinLock
    from ppgmonitor.ui.kiosk.window import KioskWindow

    with application() as context:
        if request.reset_pin:
            PinLock(context.store.preferences).clear()
        _prepare(context, request)
        window = KioskWindow(context, request.source)
        window.showFullScreen()
        run_window(window, window.shut_down, request.seconds, request.screenshot)
        window.deleteLater()
    return window.left_by_operator
