"""Encoded videos of a simulated fingertip."""

import sys

import pytest

from ppgmonitor.engine import run
from ppgmonitor.formats import OpenOptions, open_recording
from ppgmonitor.model import Contact, InputError
from tests.rigs.camera import TORCH, Scene, film, frame_times


def readings_of(path, scene, *stretches, **more):
    film(str(path), scene, frame_times(*stretches), **more)
    recording = open_recording(path)
    return recording, [reading for results in run(recording) for reading in results.readings]


def check_rate(readings, bpm):
    shown = [reading.hr_bpm for reading in readings if reading.hr_bpm is not None]
    assert len(shown) >= 0.9 * len(readings)
    assert shown == pytest.approx([bpm] * len(shown), abs=3)


@pytest.mark.parametrize(
    ("name", "codec", "rate_hz", "scene"),
    [
        ("torch.mov", "libx264", 60, Scene(58, TORCH)),
        ("dim.mkv", "mjpeg", 15, Scene(96)),
        ("old.mp4", "libx264", 24, Scene(125)),
    ],
)
def test_a_video_gives_its_pulse_rate_and_no_spo2(tmp_path, name, codec, rate_hz, scene):
    _, readings = readings_of(tmp_path / name, scene, (16, rate_hz), codec=codec)
    check_rate(readings[9:], scene.pulse.bpm)
    assert {reading.spo2_pct for reading in readings} == {None}


def test_a_camera_that_slows_down_keeps_its_pulse_rate_and_shows_it(tmp_path):
    recording, readings = readings_of(tmp_path / "hot.mp4", Scene(72), (12, 30), (12, 15))
    check_rate(readings[9:], 72)
    assert (recording.info.rate_hz, readings[9].slowed, readings[-1].slowed) == (30, False, True)
    assert readings[-1].input_rate_hz == pytest.approx(15, abs=1)


def test_steps_of_the_exposure_cost_no_reading(tmp_path):
    scene = Scene(66, exposure=lambda time_s: (1, 1.3, 0.8, 0.9)[int(time_s / 2.3) % 4], size=2)
    check_rate(readings_of(tmp_path / "steps.mp4", scene, (22, 30))[1][9:], 66)


def test_without_the_finger_there_is_no_contact_and_no_rate(tmp_path):
    scene = Scene(80, cover=lambda time_s: 2 < time_s < 15)
    recording, readings = readings_of(tmp_path / "lifted.mp4", scene, (23, 30))
    check_rate(readings[11:14], 80)
    assert {(each.hr_bpm, each.contact) for each in readings[18:]} == {(None, Contact.OFF)}
    assert any("no fingertip" in note for note in recording.notes)


def test_what_cannot_be_used_is_refused_with_the_cause(tmp_path, monkeypatch):
    def refusal(scene, stretch, keep=None, **options):
        film(str(path), scene, frame_times(stretch))
        path.write_bytes(path.read_bytes()[:keep])
        with pytest.raises(InputError) as caught:
            open_recording(path, OpenOptions(**options))
        return str(caught.value)

    path, finger = tmp_path / "a.mp4", Scene(70)
    assert "no fingertip" in refusal(Scene(70, cover=lambda _: 0), (1, 30))
    assert "too few" in refusal(finger, (2, 5))
    assert "a picture" in refusal(finger, (1, 1))
    assert "cannot be read as a video" in refusal(finger, (1, 30), keep=900)
    assert "no infrared" in refusal(finger, (1, 30), channels="red=1,ir=2")
    monkeypatch.setitem(sys.modules, "av", None)
    with pytest.raises(InputError, match=r"ppgmonitor\[camera\]"):
        open_recording(path)


def test_a_video_whose_pulse_was_compressed_away_gives_no_wrong_rate(tmp_path):
    _, readings = readings_of(tmp_path / "sent.mp4", Scene(80), (20, 30), bits_per_pixel=0.06)
    assert len(readings) >= 19
    assert [each.hr_bpm for each in readings if each.hr_bpm and abs(each.hr_bpm - 80) > 5] == []


def test_the_rhythm_of_key_frames_is_no_pulse(tmp_path):
    _, readings = readings_of(tmp_path / "wall.mp4", Scene(80, depth=0), (16, 30))
    assert {reading.hr_bpm for reading in readings} == {None}


def test_tags_that_are_not_utf_8_do_not_matter(tmp_path):
    path = tmp_path / "tagged.mp4"
    film(str(path), Scene(72), frame_times((4, 30)))
    content = path.read_bytes()
    assert b"VideoHandler" in content
    path.write_bytes(content.replace(b"VideoHandler", "Vidéo Caméra".encode("latin-1")))
    assert open_recording(path).info.rate_hz == pytest.approx(30, abs=0.2)
