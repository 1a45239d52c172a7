"""Whether this computer can reach each kind of sensor, and if not, what would mend that."""

from __future__ import annotations

import importlib.util
import os
import sys
from dataclasses import dataclass
from enum import StrEnum

from ppgmonitor.devices import portaudio
from ppgmonitor.devices.discovery import look_once
from ppgmonitor.devices.lsl_library import INSTALL_HINT
from ppgmonitor.ingest import video
from ppgmonitor.model import InputError


class Verdict(StrEnum):
    OK = "ok"
    NOTE = "note"  # nothing is broken, but something is absent
    PROBLEM = "problem"


@dataclass(frozen=True)
class Check:
    topic: str
    verdict: Verdict
    text: str


def check_bluetooth() -> Check:
    found, problem = look_once("ble")
    if problem:
        return Check("Bluetooth", Verdict.PROBLEM, problem)
    names = ", ".join(each.name for each in found if each.is_likely)
    return Check("Bluetooth", Verdict.OK, f"Scanning works; sensors seen: {names or 'none'}.")


def check_ports() -> Check:
    from ppgmonitor.devices.transports.serial_io import PERMISSION_REMEDY

    found, problem = look_once("serial")
    paths = [each.address for each in found]
    # Asked of the file system, because opening a port would restart the board on it.
    closed = [p for p in paths if sys.platform != "win32" and not os.access(p, os.R_OK | os.W_OK)]
    if problem or closed:
        text = problem or f"You may not open {', '.join(closed)}; {PERMISSION_REMEDY}."
        return Check("Serial ports", Verdict.PROBLEM, text)
    if not paths:
        advice = "plug the sensor in with a cable that carries data, and install its USB driver"
        return Check("Serial ports", Verdict.NOTE, f"There are none; {advice}.")
    return Check("Serial ports", Verdict.OK, f"{', '.join(paths)}.")


def check_audio_input() -> Check:
    found, problem = look_once("audio")
    if problem:
        return Check("Audio input", Verdict.PROBLEM, problem)
    if not found:
        advice = "plug in a sound card if the sensor needs one"
        return Check("Audio input", Verdict.NOTE, f"There is none; {advice}.")
    return Check("Audio input", Verdict.OK, f"{'; '.join(each.name for each in found)}.")


def check_audio_output() -> Check:
    try:
        with portaudio.PORTAUDIO_LOCK:
            cards = portaudio.load_sounddevice().query_devices()
    except InputError as error:
        return Check("Audio output", Verdict.PROBLEM, str(error))
    if any(card["max_output_channels"] for card in cards):
        return Check("Audio output", Verdict.OK, "Alarms and the pulse tone can sound.")
    text = "There is none, so alarms are silent; connect a speaker or a sound card."
    return Check("Audio output", Verdict.NOTE, text)


def check_camera() -> Check:
    if importlib.util.find_spec("av") is None:
        return Check("Camera", Verdict.NOTE, f"PyAV is optional; {video.INSTALL_HINT}")
    found, problem = look_once("camera")
    if problem:
        return Check("Camera", Verdict.PROBLEM, problem)
    if not found:
        return Check("Camera", Verdict.NOTE, "There is none that you may use; videos can be read.")
    return Check("Camera", Verdict.OK, f"{'; '.join(each.name for each in found)}.")


def check_lab_streams() -> Check:
    if importlib.util.find_spec("pylsl") is None:
        return Check("Lab streams", Verdict.NOTE, f"pylsl is optional; {INSTALL_HINT}")
    return Check("Lab streams", Verdict.OK, "pylsl is installed, and used only on request.")
