"""What Windows does differently, as far as that can be acted out on any system."""

import errno
import sqlite3
import types
from pathlib import PureWindowsPath

import pytest

from ppgmonitor.batch.inputs import _unique_names
from ppgmonitor.cli import main
from ppgmonitor.devices import portaudio
from ppgmonitor.devices.transports import audio_io
from ppgmonitor.model import InputError
from ppgmonitor.store import Store, store_file

MICROPHONE, SPEAKERS = (
    "Microphone (USB Audio Device (Generic))",
    "Speakers (USB Audio Device (Generic))",
)


@pytest.fixture
def cards(monkeypatch):
    """Each input and output is listed apart, once for each interface. The first cuts the names."""
    names = ["Microphone (Realtek)", MICROPHONE, "Speakers (Realtek)", SPEAKERS]
    cards = [
        {
            "index": 4 * interface + number,
            "name": name if interface else name[:31],
            "hostapi": interface,
            "max_input_channels": 2 * (number < 2),
            "max_output_channels": 2 * (number >= 2),
            "default_samplerate": 48000.0,
        }
        for interface in range(2)
        for number, name in enumerate(names)
    ]
    default = types.SimpleNamespace(device=(0, 2))
    library = types.SimpleNamespace(query_devices=lambda: cards, default=default)
    monkeypatch.setattr(portaudio, "load_sounddevice", lambda: library)
    monkeypatch.setattr(portaudio, "rescan", lambda: None)
    return cards


@pytest.mark.parametrize("wanted", ["USB", MICROPHONE, MICROPHONE[:31]])
def test_a_name_that_is_cut_short_is_still_one_card(cards, wanted):
    assert audio_io.find_input(wanted).name == MICROPHONE


@pytest.mark.parametrize(("wanted", "output"), [("1", 3), ("5", 7), ("Realtek", 2)])
def test_the_carrier_is_played_by_the_inputs_own_card(cards, wanted, output):
    assert audio_io._tone_settings(audio_io.find_input(wanted), 3000)["device"] == output


def test_record_ends_when_its_pipe_is_closed(tmp_path, monkeypatch):
    def write(_):
        writes.append(1)
        raise OSError(errno.EINVAL, "Invalid argument")

    writes = []
    with (tmp_path / "out").open("w") as file:
        pipe = types.SimpleNamespace(
            write=write, flush=file.flush, fileno=file.fileno, encoding="utf-8"
        )
        monkeypatch.setattr("sys.stdout", pipe)
        assert main(["record", "--source", "demo", "--speed", "4", "--seconds", "5"]) == 0
    assert len(writes) < 10


def test_a_data_folder_on_a_share_is_refused_with_the_reason():
    share = types.SimpleNamespace(absolute=lambda: PureWindowsPath("//server/ward/data"))
    with pytest.raises(InputError, match="needs a local disk"):
        Store(share)


def test_sqlite_takes_the_address_of_a_backup_on_a_share():
    uri = store_file.uri_of(PureWindowsPath("//server/ward/backup"))
    with pytest.raises(sqlite3.OperationalError, match="unable to open"):  # not "invalid uri"
        sqlite3.connect(f"{uri}?mode=ro", uri=True)


def test_names_that_differ_in_case_get_results_of_their_own():
    assert _unique_names([PureWindowsPath("C:/a.csv"), PureWindowsPath("C:/A.csv")]) == ["a", "A-2"]
