"""Headers, separators, numbers and damage in tables."""

import numpy as np
import pytest

from tests.formats.samples import lines_of, pulse, read, refusal, saved

COUNT = 600
TIMES = np.arange(COUNT) / 100
WAVE = pulse(COUNT)
ROWS = lines_of("{:.2f},{:.0f}", TIMES, WAVE)


@pytest.mark.parametrize(
    "header",
    [
        "time,ppg\n",
        "TIME , Pleth \n",
        '"Time (s)","PPG (mV)"\n',
        "# time,ppg\n",
        "# time ppg\n",
        "% made by a script\n% columns: time, ppg\n",
        "sep=,\ntime,ppg\n",
        "Study of heart rate, part 2\n\nSubject,7\nAge,31\ntime,ppg\n",
        "'Elapsed time','PLETH'\n'seconds','mV'\n",
        "Clock,Sensor\ntime,ppg\ns,a.u.\n",
        "time,ppg\n----,---\n",
        "time,ppg,remark\n",
        "time,ppg,,Mean,3.2\n",
        "Zeit,Wert\n",
        "x,y\n",
        "Initializing...\nPlace your index finger on the sensor with steady pressure.\n",
        "".join(f"setting {n},{n}\n" for n in range(700)) + "time,ppg\n",
        "",
    ],
    ids=lambda header: header[:24],
)
def test_finds_the_rows_under_any_header(tmp_path, header):
    found = read(saved(tmp_path, header + ROWS))
    assert found.info.rate_hz == 100
    assert found.wave == WAVE.tolist()
    assert found.times_s == pytest.approx(TIMES)


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("Time (s)    PPG (mV)", "{0:10.2f} {1:10.0f}"),
        ("Time (s) PPG (mV)", "{0:.2f} {1:.0f}"),
        ("time|ppg", "{0:.2f}|{1:.0f}"),
        ("time;ppg;", "{0:.2f};{1:.0f};"),
        ("time, ppg", "{0:.2f}, {1:.0f},"),
        ('"time,ppg"', '"{0:.2f},{1:.0f}"'),
        (",time,ppg", "{2},{0:.2f},{1:.0f}"),
        ('"time" "ppg"', '"{2}" {0:.2f} {1:.0f}'),
        (",0,1", "{2},{0:.2f},{1:.0f}"),
        ("subject,time,ppg", '"user a, left hand",{0:.2f},{1:.0f}'),
        ("subject,site,time,ppg", "S01,left hand,{0:.2f},{1:.0f}"),
        ("time,ppg", '{0:.2f},"{1:,.0f}"'),
        ("time,ppg,remark", '{0:.2f},"{1:,.0f}"'),
        ("time,ppg", "{0:.4e},{1:.6E}"),
        ("time,ppg", "{0:.2f} s,{1:.0f} mV"),
        ("time,ECG,ppg,HR,SpO2,counter", "{0:.2f},0.{2},{1:.0f},72,98,{2}"),
    ],
)
def test_reads_any_shape_of_row(tmp_path, header, pattern):
    found = read(saved(tmp_path, f"{header}\n" + lines_of(pattern, TIMES, WAVE, range(COUNT))))
    assert found.info.rate_hz == 100
    assert found.values.tolist() == WAVE[:, None].tolist()


@pytest.mark.parametrize("header", ["ppg\n", ""])
@pytest.mark.parametrize("scale", [100, 100_000])
def test_one_column_with_decimal_commas_is_not_two_columns(tmp_path, header, scale):
    text = lines_of("{:g}", WAVE / scale).replace(".", ",")
    found = read(saved(tmp_path, header + text), rate_hz=100)
    assert found.values == pytest.approx(WAVE[:, None] / scale)


def test_two_unnamed_columns_are_not_decimal_commas(tmp_path):
    found = read(saved(tmp_path, lines_of("{:.0f},{:.0f}", WAVE, 2 * WAVE)), rate_hz=100)
    assert found.values.tolist() == np.column_stack([WAVE, 2 * WAVE]).tolist()


@pytest.mark.parametrize("mark", [",", ".", " ", "\u202f", "'"])
def test_grouped_digits_among_smaller_numbers_are_thousands(tmp_path, mark):
    wave = pulse(COUNT, level=600)
    found = read(
        saved(tmp_path, "ppg\n" + lines_of("{:,.0f}", wave).replace(",", mark)), rate_hz=100
    )
    assert found.wave == wave.tolist()


def test_says_how_it_read_numbers_that_can_be_read_two_ways(tmp_path):
    found = read(saved(tmp_path, "t;ppg\n" + lines_of("{:.0f};{:,.0f}", TIMES * 1000, WAVE)))
    assert "numbers like 50,002 were read as 50.002" in found.notes


def test_refuses_decimal_commas_between_commas(tmp_path):
    text = "time,ppg\n" + lines_of("{:.2f},{:.1f}", TIMES, WAVE / 7).replace(".", ",")
    assert "save it with semicolons" in refusal(saved(tmp_path, text))


@pytest.mark.parametrize("separator", [",", "\t", " ", ", "])
def test_reads_samples_on_one_line(tmp_path, separator):
    text = separator.join(f"{value:.0f}" for value in WAVE)
    assert read(saved(tmp_path, text), rate_hz=100).wave == WAVE.tolist()


def test_counts_the_rows_that_it_skips(tmp_path):
    rows = ROWS.splitlines()
    rows[300:300] = ["time,ppg", "sensor restarted", "# a comment", "", ",,"]
    rows[400] += rows[401]
    found = read(saved(tmp_path, "\n".join(["time,ppg", *rows, "Total,12345", ""])))
    assert found.wave == np.delete(WAVE, 395).tolist()
    assert "rows skipped as unreadable: 3 (first on line 302)" in found.notes
    assert "misplaced time: 1" in found.notes


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#DIV/0!", "inf", "-", "5x1", "1e999"])
@pytest.mark.parametrize("row", [0, 2, 300])
def test_a_cell_without_a_number_is_a_missing_sample(tmp_path, cell, row):
    cells = [f"{value:.0f}" for value in WAVE]
    cells[row] = cell
    found = read(saved(tmp_path, "time,ppg\n" + lines_of("{:.2f},{}", TIMES, cells)))
    assert np.flatnonzero(np.isnan(found.values)).tolist() == [row]
    assert f"cells: 1 (first on line {row + 2})" in found.notes


def test_without_times_empty_rows_are_counted_and_empty_cells_keep_their_place(tmp_path):
    rows = lines_of("{:.0f}", WAVE).splitlines()
    rows[300:303] = ['""'] * 3
    rows[400:400] = ["", ""]
    found = read(saved(tmp_path, "\n".join(rows) + "\n\n\n"), rate_hz=100)
    assert (len(found.wave), np.isnan(found.wave).sum()) == (COUNT, 3)
    assert "empty rows skipped: 2 (first on line 401)" in found.notes


def test_without_times_a_garbled_row_keeps_its_place_and_a_remark_has_none(tmp_path):
    rows = lines_of("{:.0f},{:.0f}", WAVE, WAVE).splitlines()
    rows[200] = "501"
    rows.insert(300, "Beat! BPM: 72")
    found = read(saved(tmp_path, "\n".join(rows) + "\n"), rate_hz=100)
    assert np.delete(found.wave, 200).tolist() == np.delete(WAVE, 200).tolist()


@pytest.mark.parametrize("lost", range(2, 11))
def test_leaves_out_a_last_line_that_is_cut_short(tmp_path, lost):
    found = read(saved(tmp_path, "time,ppg\n" + ROWS[:-lost]))
    assert found.wave == WAVE[:-1].tolist()
    assert "cut short" in found.notes


def test_keeps_a_whole_last_line_without_a_line_end(tmp_path):
    found = read(saved(tmp_path, "time,ppg\n" + ROWS[:-1]))
    assert (found.wave, found.notes) == (WAVE.tolist(), "")


def test_refuses_rows_of_several_signals_by_turns(tmp_path):
    rows = lines_of("{0:.2f},red,{1:.0f}\n{0:.2f},ir,{2:.0f}", TIMES, WAVE, 2 * WAVE)
    assert "take turns between ir, red" in refusal(saved(tmp_path, "time,sensor,value\n" + rows))


def test_refuses_rows_of_all_lengths(tmp_path):
    rows = "".join(",".join(["512"] * (2 + n % 4)) + "\n" for n in range(COUNT))
    assert "do not fit a table" in refusal(saved(tmp_path, rows), rate_hz=100)
