"""Lab Streaming Layer, in and out. Only `visit_the_lab` touches pylsl, in another process."""

import dataclasses
import json
import subprocess
import sys
import threading
import time
import types
from unittest import mock

import numpy as np
import pytest

from ppgmonitor.devices import DeviceOptions, lsl_out, open_device
from ppgmonitor.devices.console import Console
from ppgmonitor.devices.discovery import look_once
from ppgmonitor.devices.errors import UnavailableError
from ppgmonitor.devices.lsl_library import load_pylsl
from ppgmonitor.devices.lsl_out import LslOutlet
from ppgmonitor.devices.simulator import Scenario, simulate
from ppgmonitor.devices.transports import lsl
from ppgmonitor.engine import run
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.publishing import Publisher
from ppgmonitor.model import DeviceReading, InputError, LinkState, Origin, Role, StreamInfo
from tests.rigs import wait_until
from tests.rigs.far_end import Log, check_pulse_through_cut, cut_and_restore
from tests.rigs.lab_network import SESSION_ID, run_isolated
from tests.rigs.pulse import Pulse

BPM = 84
RATE_HZ = 64
RECORDING = Scenario(bpm=66, duration_s=20)


class Headband:
    """Another program's stream."""

    def __init__(self, pylsl, name, kind, labels):
        self._pylsl, self._pulse = pylsl, Pulse(BPM)
        self._info = pylsl.StreamInfo(name, kind, len(labels), RATE_HZ, "float32", name + kind)
        self._info.set_channel_labels(labels)

    def start(self):
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._send, daemon=True)
        self._thread.start()

    def stop(self):
        self._stopped.set()
        self._thread.join()

    def _send(self):
        outlet, clock = self._pylsl.StreamOutlet(self._info), self._pylsl.local_clock
        number = int(clock() * RATE_HZ)
        while not self._stopped.wait(0.05):
            while (time_s := number / RATE_HZ) < clock():
                outlet.push_sample([7, *self._pulse.counts(time_s)[:2]], time_s)
                number += 1


def publish_and_receive(pylsl):
    simulation = simulate(RECORDING)
    outlet, inlets = LslOutlet(simulation.info, "monitor"), {}
    for part in ("signals", "vitals", "beats"):
        inlets[part] = pylsl.StreamInlet(pylsl.resolve_byprop("name", f"monitor-{part}", 1, 60)[0])
        inlets[part].open_stream(60)
    sent = list(run(simulation, signals=True))
    for results in sent:
        outlet.push(results)
    counts = {
        "signals": sum(len(results.signals.times_s) for results in sent),
        "vitals": sum(len(results.readings) for results in sent),
        "beats": sum(len(results.beats) for results in sent),
    }
    received = {
        part: (inlet.info().get_channel_labels(), np.array(inlet.pull_chunk(60, counts[part])[0]))
        for part, inlet in inlets.items()
    }
    outlet.close()
    time.sleep(0.2)
    return received, look_once("lsl")[0]


def publish_numbers(pylsl):
    """Return what a consumer gets of a device that has no trace."""
    source = types.SimpleNamespace(start=lambda emit: emits.append(emit), stop=lambda: None)
    emits, measurement = [], Measurement(source)
    Publisher(measurement, "strap")
    measurement.start()
    emits[0](StreamInfo((), 1, "Strap", Origin.LIVE))
    emits[0](DeviceReading(0, 70))
    measurement.step()
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "strap-vitals", 1, 60)[0])
    inlet.open_stream(60)
    emits[0](DeviceReading(1, 71))
    measurement.step()
    received = inlet.pull_sample(60)[0], inlet.info().desc().child_value("origin")
    measurement.stop()
    return received


def visit_the_lab():
    pylsl = load_pylsl()
    numbers = publish_numbers(pylsl)
    published, left_over = publish_and_receive(pylsl)
    light = Headband(pylsl, "Headband", "PPG", ["counter", "red", "ir"])
    brain = Headband(pylsl, "Headband", "EEG", ["Fp1", "Fp2", "Cz"])
    light.start()
    brain.start()
    logs = {address: Log() for address in ("headband", "nothing")}
    devices = {address: open_device("lsl", address, DeviceOptions()) for address in logs}
    for address, device in devices.items():
        device.start(logs[address].add)
    wait_until(lambda: len(look_once("lsl")[0]) == 2)
    found = look_once("lsl")[0]
    command = [sys.executable, "-m", "ppgmonitor", "devices", "--source", "lsl:PPG", "--json"]
    tried = subprocess.run(command, capture_output=True, text=True, timeout=180)
    cut_and_restore(logs.values(), light.stop, light.start)
    for each in (*devices.values(), light, brain):
        each.stop()
    seen = {"published": published, "left over": left_over, "found": found, "numbers": numbers}
    return {**seen, "tried": tried, **logs}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return run_isolated("tests.devices.test_lsl", "visit_the_lab", tmp_path_factory.mktemp("lsl"))


def test_the_pulse_rate_comes_out_before_and_after_the_sender_restarts(lab):
    check_pulse_through_cut(lab["headband"], BPM)


def test_the_pulse_stream_and_its_channels_are_chosen_by_their_labels(lab):
    info = lab["headband"].info
    assert (info.facts["type"], info.rate_hz) == ("PPG", RATE_HZ)
    assert [channel.role for channel in info.channels] == [Role.RED, Role.INFRARED]


def test_streams_that_share_a_name_are_listed_by_their_source(lab):
    assert {each.source for each in lab["found"]} == {"lsl:HeadbandPPG", "lsl:HeadbandEEG"}


def test_a_missing_stream_is_named(lab):
    status = lab["nothing"].status
    assert (status.state, "'nothing'" in status.message) == (LinkState.FAILED, True)


def test_results_are_published_with_withheld_values_as_nan(lab):
    labels, vitals = lab["published"]["vitals"]
    rates_bpm = vitals[:, labels.index("hr_bpm")]
    assert np.isnan(rates_bpm[0])
    assert rates_bpm[-1] == pytest.approx(66, abs=3)
    assert np.nanmedian(lab["published"]["beats"][1]) == pytest.approx(60000 / 66, abs=30)
    labels, signals = lab["published"]["signals"]
    raw = simulate(RECORDING).frames().values
    assert len(labels) == 7
    np.testing.assert_allclose(signals[:1900, :3], raw[:1900])


def test_a_devices_own_numbers_are_published_too(lab):
    (hr_bpm, spo2_pct, *_), origin = lab["numbers"]
    assert (hr_bpm, np.isnan(spo2_pct), origin) == (71, True, "live")


def test_a_command_keeps_the_labs_settings_and_the_library_quiet(lab):
    assert json.loads(lab["tried"].stdout)["facts"]["session id"] == SESSION_ID
    assert lab["tried"].stderr == ""


def test_a_closed_outlet_is_gone_from_the_network(lab):
    assert lab["left over"] == []


def test_without_the_extra_one_sentence_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    with pytest.raises(InputError, match=r"pip install 'ppgmonitor\[lsl\]'"):
        open_device("lsl", "anything")


def test_source_ids_differ_between_computers_and_sensors_but_not_between_runs(monkeypatch):
    def source_id(host="pi", adapter=1, **changes):
        monkeypatch.setattr("socket.gethostname", lambda: host)
        monkeypatch.setattr("uuid.getnode", lambda: adapter)
        LslOutlet(dataclasses.replace(StreamInfo((), 1, "Strap", sensor="ble:A"), **changes))
        return pylsl.StreamInfo.call_args.args[-1]

    pylsl = mock.MagicMock()
    monkeypatch.setattr(lsl_out, "load_pylsl", lambda: pylsl)
    others = {source_id("other"), source_id(adapter=2), source_id(sensor="ble:B")}
    assert source_id(started_unix_s=5) == source_id()
    assert len({source_id(), *others}) == 4


@pytest.mark.parametrize(("source_id", "host"), [("one", "bed-2"), ("two", "bed-1")])
def test_a_lost_stream_is_never_replaced_by_another_stations(monkeypatch, source_id, host):
    def offer(source_id, host):
        stream = mock.MagicMock()
        stream.name.return_value, stream.type.return_value = "ward", "PPG"
        stream.source_id.return_value, stream.hostname.return_value = source_id, host
        pylsl.ContinuousResolver().results.return_value = [stream]

    pylsl = mock.MagicMock()
    pylsl.StreamInlet().pull_chunk.side_effect = RuntimeError("lost")
    monkeypatch.setattr(lsl, "load_pylsl", lambda: pylsl)
    monkeypatch.setattr(lsl, "_SEARCH_S", 0.2)
    monkeypatch.setattr(lsl.Link, "_introduction", lambda *_: [])
    link = lsl.Link("ward", DeviceOptions(), Console())
    offer("one", "bed-1")
    with pytest.raises(lsl.LinkError, match="has ended"):
        list(link.listen())
    offer(source_id, host)
    with pytest.raises(UnavailableError, match="another computer or sensor"):
        list(link.listen())
