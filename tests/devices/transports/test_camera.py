"""A camera through PyAV. A named pipe stands in for the system's driver."""

import errno
import types

import av
import numpy as np
import pytest

from ppgmonitor.devices.discovery import look_once
from ppgmonitor.devices.errors import UnavailableError
from ppgmonitor.devices.transports.camera_io import find_camera, open_camera
from ppgmonitor.model import Frames, LinkState, LinkStatus
from tests.rigs import require
from tests.rigs.camera import Scene, Webcam
from tests.rigs.far_end import Log, check_pulse_through_cut, cut_and_restore
from tests.rigs.listeners import Listeners


def test_a_webcam_coaches_and_gives_the_pulse_rate_before_and_after_an_unplugging(tmp_path):
    require()
    webcam, log = Webcam(tmp_path / "video", Scene(78, cover=lambda time_s: time_s > 1.5)), Log()
    webcam.plug()
    with Listeners({"": ("camera", str(webcam.path), {})}, {"": log}) as listeners:
        cut_and_restore([log], webcam.unplug, webcam.plug)
    webcam.unplug()
    assert listeners.stderr == ""
    check_pulse_through_cut(log, 78)
    advice = [each.message for each in log.of(LinkStatus) if each.state is LinkState.CONNECTED]
    assert any("rest one on the lens" in message for message in advice)
    assert (advice[-1], log.info.rate_hz, log.info.has_red_and_infrared) == ("", 30, False)
    assert np.concatenate([frames.values for frames in log.of(Frames)]).shape[1] == 2


@pytest.fixture
def _cameras(monkeypatch):
    names = {"a": "Built-in", "b": "USB Cam", "c": "USB Cam", "d": "Capture screen 0"}
    devices = [
        types.SimpleNamespace(name=a, description=n, media_types=[]) for a, n in names.items()
    ]
    monkeypatch.setattr(av, "enumerate_input_devices", lambda _: devices)


@pytest.mark.usefixtures("_cameras")
def test_cameras_are_listed_and_found_by_name_number_or_address():
    assert [each.source for each in look_once("camera")[0]] == [
        *("camera:Built-in", "camera:b", "camera:c")
    ]
    assert [find_camera(wanted).address for wanted in ("", "built", "1", "c")] == list("aabc")
    for wanted, words in (("USB Cam", "Several cameras"), ("screen", "no camera 'screen'")):
        with pytest.raises(UnavailableError, match=words):
            find_camera(wanted)


@pytest.mark.usefixtures("_cameras")
@pytest.mark.parametrize(("code", "words"), [(errno.EBUSY, "in use"), (errno.EACCES, "may not")])
def test_a_camera_that_cannot_be_opened_in_any_mode(monkeypatch, code, words):
    def refuse(*_, container_options, **__):
        modes.append(container_options)
        raise av.FFmpegError(code, "refused")

    modes = []
    monkeypatch.setattr(av, "open", refuse)
    with pytest.raises(UnavailableError, match=words):
        open_camera(find_camera(""))
    assert modes[-1] == {}
