import numpy as np
import pytest

from ppgmonitor.devices.protocols.text import TextDecoder
from ppgmonitor.devices.reports import Damaged, Layout, Progress, Samples, select
from ppgmonitor.model import DeviceReading, Temperature

WAVE = [500 + value * 37 % 90 for value in range(60)]


class Decoded:
    """`line` is printed for each `{v}` of the wave, with `{n}` counting."""

    def __init__(self, line, before="", after="", ending="\r\n"):
        lines = "".join(line.format(v=v, n=n) + ending for n, v in enumerate(WAVE))
        self.reports = TextDecoder().feed(f"23]\r\n{before}{lines}{after}".encode())
        (layout,) = self.only(Layout)
        self.selection = select(layout, None)
        self.channels = {each.name: each.role.value for each in self.selection.channels}

    def only(self, kind):
        return [report for report in self.reports if isinstance(report, kind)]

    @property
    def wave(self):
        values = np.concatenate([each.values for each in self.only(Samples)])
        return values[:, self.selection.columns[-1]].tolist()


@pytest.mark.parametrize(
    ("line", "channels"),
    [
        (" R[9] IR[{v}] G[0]", {"R": "red", "IR": "ir"}),
        (" R[9] IR[8] G[{v}] Hz[99.80]", {"R": "red", "IR": "ir", "G": "green"}),
        ("{v}", {"column 1": "ppg"}),
        ("IR={v}, BPM=0.00, Avg BPM=0 No finger?", {"IR": "ir"}),
        ("red=9, ir={v}, HR=-999, HRvalid=0, SPO2=-999, SPO2Valid=0", {"red": "red", "ir": "ir"}),
        ("72,833,{v}", {"column 3": "ppg"}),
        ("{v},{v},{v}", {"column 1": "ppg", "column 2": "ppg", "column 3": "ppg"}),
        ("{n}0\t{v}", {"column 2": "ppg"}),
        ("S{v}\r\nB72", {"S": "ppg"}),
        ("Signal {v}", {"Signal": "ppg"}),
        ("finger:{v}", {"finger": "ppg"}),
        ("threshold:550,ppg:{v}", {"ppg": "ppg"}),
        ("Red: 9\r\nIR: {v}", {"Red": "red", "IR": "ir"}),
        ("ax:0 ay:0 az:1 green:{v}", {"green": "green"}),
    ],
)
def test_the_waves_are_found(line, channels):
    decoded = Decoded(line, before="ho 0 tail 12\r\nInitializing...\r\nVersion: 2\r\n")
    assert (decoded.channels, decoded.wave) == (channels, WAVE)
    assert decoded.only(Damaged) == []


@pytest.mark.parametrize("line", ["BPM: 7{n}", "temperatureC=27.3 temperatureF=81.2"])
def test_a_sketch_without_a_wave_gets_no_trace(line):
    decoded = Decoded(line)
    assert (decoded.channels, decoded.only(Samples)) == ({}, [])
    assert len(decoded.only(DeviceReading | Temperature)) == len(WAVE)


@pytest.mark.parametrize(("label", "step_s"), [("t_us", 1e-6), ("millis", 1e-3), ("time_s", 1)])
def test_a_time_is_used_if_its_label_gives_the_unit(label, step_s):
    (samples,) = Decoded(label + ":{n},ir:{v}").only(Samples)
    assert np.diff(samples.times_s) == pytest.approx(step_s)
    assert Decoded("time:{n},ir:{v}").only(Samples)[0].times_s is None
    assert Decoded("time:{n}0,ir:{v}").only(Layout)[0].is_time_unit_guessed


def test_the_plotter_sketchs_opening_copies_are_no_samples_but_a_flat_wave_is():
    opening = "Initializing...\r\n" + "507\r\n" * 500
    decoded = Decoded("{v}", before=opening, after="509\r\n" * 30 + opening + "508\r\n")
    assert decoded.wave == [507, *WAVE, *[509] * 30, 507, 508]


def test_half_lines_are_counted_and_never_joined_to_the_next():
    decoded = Decoded("R[1] IR[{v}]", after="IR[3]\r\nR[1] I\r\nR[1] IR[504]\r\nR[2]\r\nIR[5]\r\n")
    assert decoded.wave == [*WAVE, 504]
    assert len(decoded.only(Damaged)) == 4


@pytest.mark.parametrize(
    ("line", "reading"),
    [
        ("IR={v}, BPM=80.00, Avg BPM=75", DeviceReading(0, 75)),
        ("IR={v}, BPM=80.00, Avg BPM=75 No finger?", DeviceReading(0, in_contact=False)),
        ("ir={v}, HR=66, HRvalid=1, SPO2=97, SPO2Valid=1", DeviceReading(0, 66, 97)),
        ("ir={v}, HR=66, HRvalid=0, SPO2=97, SPO2Valid=0", DeviceReading(0)),
        ("S{v}\r\nB72\r\nQ833", DeviceReading(0, 72, intervals_ms=(833,))),
        ("72,833,{v}", DeviceReading(0, 72)),
    ],
)
def test_a_sketchs_own_numbers(line, reading):
    assert Decoded(line).only(DeviceReading)[-1] == reading


def test_what_the_board_says_is_passed_on_even_as_its_first_line():
    reports = TextDecoder().feed(b"MAX30105 was not found. Check the wiring.\r\n")
    assert reports == [Progress("The board says: MAX30105 was not found. Check the wiring.")]


@pytest.mark.parametrize("ending", ["\n", "\r", "\n\r", "\r\n\r\n"])
def test_any_line_ending_will_do(ending):
    decoded = Decoded("{v}", ending=ending)
    assert (decoded.wave, decoded.only(Damaged)) == (WAVE, [])


@pytest.mark.parametrize(
    ("header", "channels"),
    [
        ("time,red,ir", {"red": "red", "ir": "ir"}),
        ("Time (ms)\tIR LED\tRed LED", {"IR LED": "ir", "Red LED": "red"}),
        ("red,ir", {"column 2": "ppg", "column 3": "ppg"}),
        ("Red LED found", {"column 2": "ppg", "column 3": "ppg"}),
    ],
)
def test_a_header_names_bare_columns_if_it_fits_them(header, channels):
    assert Decoded("{n}0,{v},{v}", before=header + "\r\n").channels == channels


@pytest.mark.parametrize("wild", [["51"], ["510520"], ["0"], ["5", "51052"]])
def test_a_number_that_lost_digits_or_ran_into_the_next_is_a_missing_sample(wild):
    decoded = Decoded("{v}", after="\r\n".join([*wild, "530", ""]))
    np.testing.assert_array_equal(decoded.wave, [*WAVE, *[np.nan] * len(wild), 530])
    assert len(decoded.only(Damaged)) == 1


def test_a_finger_that_is_lifted_is_no_damage():
    decoded = Decoded("{v}", after="12\r\n" * 5 + "530\r\n")
    assert (decoded.wave, decoded.only(Damaged)) == ([*WAVE, *[12] * 5, 530], [])
