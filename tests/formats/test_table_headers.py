"""Headers that look like something else, rows that hold whole signals, and short descriptions."""

import numpy as np
import pytest

from tests.formats.samples import lines_of, pulse, read, refusal, saved

TIMES = np.arange(600) / 50
WAVE = pulse(600, 50)
ROWS = lines_of("{:.2f},{:.0f},{:.0f}", TIMES, WAVE, WAVE + 9)


@pytest.mark.parametrize(
    "header",
    [
        "time_s,red (gain=4),ir (gain=4)",
        "time,red gain=4,ir gain=4",
        "t [dt=20ms],Red [LED: 7 mA],IR [LED: 7 mA]",
        "time,LED=660nm,LED=940nm",
        "time,ch1=red,ch2=ir",
        "time,red λ=660,ir λ=880",
        '="time",="red",="ir"',
        "Time:,Red:,IR:",
        "time,the red light as it left the left index finger,ir",
        '"time\n(s)","red\n(counts)","ir\n(counts)"',
        'A title\n\ntime,"red\r\nraw\r\n(counts)","ir\r\n""raw"""',
        "Время (с),Красный,ИК",
        "时间（秒）,红光,红外光",
        "時間,赤色光,赤外光",
        "시간,적색,적외선",
        "Χρόνος,Κόκκινο,Υπέρυθρο",
        "समय,लाल (red),अवरक्त (IR)",
        "الوقت,أحمر red,تحت الحمراء IR",
        "时间,RED通道,IR通道",
        "ｔｉｍｅ,ｒｅｄ,ＩＲ",
    ],
)
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_finds_red_and_infrared_under_an_odd_header(tmp_path, header, separator):
    found = read(saved(tmp_path, f"{header}\n{ROWS}".replace(",", separator)))
    assert (found.roles, found.wave) == (["red", "ir"], WAVE.tolist())
    assert found.times_s == pytest.approx(TIMES)


@pytest.mark.parametrize(
    "header", ["เวลา,แดง,อินฟราเรด", "זמן,אדום,תת אדום", "زمان,کانال ۱,کانال ۲", "t,A (x=1),B (x=2)"]
)
def test_unknown_names_are_kept_and_offered(tmp_path, header):
    assert ", ".join(header.split(",")[1:]) in refusal(saved(tmp_path, f"{header}\n{ROWS}"))


@pytest.mark.parametrize(
    ("header", "code_page"),
    [("时间,红光,红外光", "gbk"), ("時間,紅光,紅外光", "big5"), ("시간,적색,적외선", "cp949")],
)
def test_a_short_header_tells_its_code_page(tmp_path, header, code_page):
    found = read(saved(tmp_path, f"{header}\n{ROWS}".encode(code_page)))
    assert [channel.name for channel in found.info.channels] == header.split(",")[1:]


@pytest.mark.parametrize("line", ["fs=50,gain=4,led=7", "time=12:00,red=50,ir=60"])
def test_a_line_of_settings_is_no_header(tmp_path, line):
    assert "it has no header" in read(saved(tmp_path, f"{line}\n{ROWS}")).notes


@pytest.mark.parametrize("cell", ["{:16.7e}", "{:.4f} ", "\t{:.4f}", " {:.4f},"])
@pytest.mark.parametrize("labels", [["", "", ""], ["ppg ", "hr ", "time "]])
def test_reads_a_row_for_each_signal(tmp_path, cell, labels):
    signals = [WAVE - 50_300, 72 + TIMES // 2, TIMES]
    mark = "," * cell.endswith(",")
    rows = [
        (label and label.strip() + mark + cell[:1].strip("{").ljust(1)[: "\t" not in cell])
        + "".join(map(cell.format, each))
        for label, each in zip(labels, signals, strict=True)
    ]
    found = read(saved(tmp_path, "\n".join(rows) + "\n"))
    assert (found.info.rate_hz, found.values.tolist()) == (50, signals[0][:, None].tolist())


def test_a_row_that_holds_a_whole_signal_may_be_longer_than_other_lines(tmp_path):
    wave = pulse(80_000)
    path = saved(tmp_path, "".join(map("{:16.7e}".format, wave)))
    assert read(path, rate_hz=100).wave == wave.tolist()


@pytest.mark.parametrize(
    "described",
    [
        '{"device": {"sensor": ["PPGBIT"], "sampling rate": 50, "channels": [1]}}',
        '{"00:07": {"sensor": ["BVP"], "label": ["A1"], "sampling rate": 50}}',
        "{'device': {'sampling rate': 50, 'channels': [1]}}",
        '{"sensor": ["BVP"], "sampling rate": 50}',
        '{"device": {"sensor": "PPG", "sampling rate": 50}}',
        '{"device": {"sampling rate": 50}}',
    ],
)
def test_reads_opensignals_with_a_short_header(tmp_path, described):
    header = f"# OpenSignals Text File Format\n# {described}\n# EndOfHeader\n"
    found = read(saved(tmp_path, header + lines_of("0\t0\t0\t{:.0f}", WAVE)))
    assert (found.info.rate_hz, found.wave) == (50, WAVE.tolist())


def test_the_flags_get_past_a_damaged_opensignals_header(tmp_path):
    path = saved(tmp_path, '# OpenSignals\n# {"dev\n' + lines_of("0\t0\t{:.0f}", WAVE))
    assert "damaged" in refusal(path)
    assert read(path, rate_hz=50, channels="3").wave == WAVE.tolist()
