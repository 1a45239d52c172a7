"""Whatever way a table is saved, it reads the same; whatever is done to it, nothing crashes."""

import bz2
import codecs
import contextlib
import datetime
import gzip
import lzma

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppgmonitor.formats.tables import lines
from ppgmonitor.formats.tables.cells import number_of
from ppgmonitor.formats.tables.stamps import StampReader
from ppgmonitor.model import InputError
from tests.formats.samples import clock_text, lines_of, pulse, read, saved

COUNT = 300
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
PACKERS = [bytes, gzip.compress, bz2.compress, lzma.compress]
TIME_FORMS = {
    "time_s": "{:.4f}".format,
    "Time (ms)": lambda time_s: f"{time_s * 1000:.1f}",
    "TIMESTAMP": lambda time_s: f"{1.7e9 + time_s:.4f}",
    "Date": lambda time_s: f"2024-03-05 {clock_text(3000 + time_s, 4)}",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


@st.composite
def saved_tables(draw):
    """Return a file's bytes, its rate, and its red and infrared samples."""

    def one_of(*choices):
        return draw(st.sampled_from(choices))

    rate_hz = one_of(20, 25, 50, 125, 500, 2000)
    red = (pulse(COUNT, rate_hz) - one_of(0, 50_300)) / one_of(1, 100, 10_000)
    time_name = one_of(*TIME_FORMS)
    columns = {
        time_name: [TIME_FORMS[time_name](row / rate_hz) for row in range(COUNT)],
        one_of("red", "RED_ADC", "Red (µV)"): [f"{value:.10g}" for value in red],
        one_of("ir", "IR", "Infrared LED"): [f"{value:.10g}" for value in 2 * red],
    }
    others = {"ECG": map(str, red), "counter": map(str, range(COUNT)), "site": ["médio"] * COUNT}
    columns |= {name: list(cells) for name, cells in others.items() if draw(st.booleans())}
    names = draw(st.permutations(list(columns)))
    separator, quote = one_of(",", ";", "\t", "|", ", "), one_of("", '"')
    mark = one_of(".", ",") if quote or "," not in separator else "."
    rows = [
        separator.join(quote + cell.replace(".", mark) + quote for cell in row)
        for row in [names, *zip(*(columns[name] for name in names), strict=True)]
    ]
    ending = one_of("", separator.strip(" "))
    rows = [row + ending for row in rows]
    rows.insert(draw(st.integers(1, COUNT)), one_of("", "# paused", separator.strip(" ") * 2))
    rows[:0] = one_of([], ["Export of 5 March 2024", ""], ["# gain: 4", "# operator: user-a"])
    end = one_of("\n", "\r\n", "\r", "\r\r\n")
    data = codecs.encode(end.join(rows) + one_of("", end, end * 3), one_of(*ENCODINGS))
    return one_of(*PACKERS)(data), rate_hz, red


@settings(max_examples=60)
@given(table=saved_tables(), chunk_bytes=st.sampled_from([997, 1 << 18]))
def test_every_way_of_saving_reads_the_same(folder, table, chunk_bytes):
    data, rate_hz, red = table
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lines, "_CHUNK_BYTES", (chunk_bytes, chunk_bytes))
        found = read(saved(folder, data))
    assert found.info.rate_hz == rate_hz
    assert found.times_s == pytest.approx(np.arange(COUNT) / rate_hz, abs=1e-6)
    assert found.values[:, found.roles.index("red")] == pytest.approx(red)
    assert found.values[:, found.roles.index("ir")] == pytest.approx(2 * red)
    assert len(found.roles) == 2


SCRAPS = [b"", b"\n", b",", b'"', b"\0", b"-", b"e9", b"9" * 30, b"\xff", b":", b"#", b"1e308"]


@settings(max_examples=120)
@given(
    rows=st.sampled_from([1, 2, 5, 200]),
    damage=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(SCRAPS)), max_size=8
    ),
    rate_hz=st.sampled_from([None, 100]),
)
def test_damage_gives_samples_or_a_message(folder, rows, damage, rate_hz):
    data = bytearray(f"t,ppg\n{lines_of('{:.2f},{}', np.arange(rows) / 100, pulse(rows))}".encode())
    for share, length, scrap in damage:
        place = int(share * len(data))
        data[place : place + length] = scrap
    with contextlib.suppress(InputError):
        found = read(saved(folder, bytes(data)), rate_hz=rate_hz)
        assert (np.diff(found.times_s) > 0).all()
        assert not np.isinf(found.values).any()


@given(kept=st.floats(0.3, 1), burst=st.sampled_from([1, 5]), seed=st.integers(0, 99))
def test_cutting_off_the_end_changes_nothing_before_it(folder, kept, burst, seed):
    steps_ms = np.random.default_rng(seed).normal(19.3 * burst, 2, 1000 // burst)
    text = "time,ppg\n" + lines_of("{:.0f},{}", steps_ms.cumsum().repeat(burst), pulse(1000))
    whole, cut = read(saved(folder, text)), read(saved(folder, text[: int(kept * len(text))]))
    same = len(cut.times_s) - 10
    assert cut.info == whole.info
    assert cut.times_s[:same].tolist() == whole.times_s[:same].tolist()
    assert cut.wave[:same] == whole.wave[:same]


@given(
    form=st.sampled_from(
        ["%Y-%m-%dT%H:%M:%S.%f+01:00", " %d.%m.%y %I:%M:%S,%f %p", "%b %d %H:%M:%S", "%M:%S.%f"]
    ),
    step_s=st.sampled_from([0.004, 1.7, 400]),
    digits=st.sampled_from([3, 6]),
    damaged=st.integers(0, 99),
)
def test_stamps_read_all_at_once_equal_those_read_one_by_one(form, step_s, digits, damaged):
    start = datetime.datetime(2024, 2, 1, 23, 59, 59, 900_000)
    dates = [start + datetime.timedelta(seconds=row * step_s) for row in range(100)]
    cells = [date.strftime(form.replace("%f", f"{date:%f}"[:digits])) for date in dates]
    cells[damaged] = cells[damaged].replace(":", "?")
    reader = StampReader()
    singly = np.concatenate([reader.seconds_of([cell]) for cell in cells])
    assert np.flatnonzero(np.isnan(singly)).tolist() == [damaged]
    np.testing.assert_array_equal(StampReader().seconds_of(cells), singly)


@settings(max_examples=100)
@given(cents=st.integers(-(10**11), 10**11), marks=st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_number_with_decimals_reads_the_same_in_any_locale(cents, marks):
    cell = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert number_of(cell, ".") == number_of(cell, ",") == cents / 100
