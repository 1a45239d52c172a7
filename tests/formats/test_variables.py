"""MATLAB, HDF5, NumPy, JSON and Parquet: the wave and its rate among named variables."""

import gzip
import json

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from ppgmonitor.formats import NeedsChoice, open_recording
from tests.formats.samples import pulse, read, refusal, saved

COUNT = 1000
TIMES = np.arange(COUNT) / 50
WAVE = pulse(COUNT, 50)
OTHER = np.round(300 * np.sin(TIMES))
STILL = np.tile([0.0, 0, 1], (COUNT // 2, 1))
UNIX_MS = 1_700_000_000_000


def matlab_73(group, tree):
    """As MATLAB writes it: transposed, with text as codes and cells as references."""
    for name, value in tree.items():
        if isinstance(value, dict):
            matlab_73(node := group.create_group(name), value)
            kind = "struct"
        elif isinstance(value, list):
            cells = group.file.require_group("#refs#").create_group(
                group.name.replace("/", "_") + name
            )
            matlab_73(cells, {str(i): each for i, each in enumerate(value)})
            references = [[cells[str(i)].ref] for i in range(len(value))]
            node, kind = group.create_dataset(name, data=references, dtype=h5py.ref_dtype), "cell"
        else:
            kind = "char" if isinstance(value, str) else "double"
            data = np.array(list(map(ord, value)), "u2") if kind == "char" else value
            node = group.create_dataset(name, data=np.atleast_2d(data).T)
        node.attrs["MATLAB_class"] = np.bytes_(kind)


def with_cells(tree):
    if isinstance(tree, dict):
        return {name: with_cells(value) for name, value in tree.items()}
    if not isinstance(tree, list):
        return tree
    cells = np.empty(len(tree), dtype=object)
    cells[:] = list(map(with_cells, tree))
    return cells


def written(folder, kind, tree):
    path = folder / f"recording.{kind.partition(' ')[0]}"
    if kind == "mat 7.3":
        with h5py.File(path, "w", userblock_size=512) as file:
            matlab_73(file, tree)
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    elif kind == "json":
        path.write_text(json.dumps(tree, default=np.ndarray.tolist, indent=1))
    elif kind == "npz":
        np.savez_compressed(path, **tree)
    else:
        savemat(path, with_cells(tree), do_compression=kind == "mat 7")
    return path


FLAT = {
    "named": {"ppg": WAVE, "ecg": OTHER, "fs": 50},
    "one unknown": {"Data": WAVE[:, None], "Fs": 50.0, "age": 31},
    "timed": {"t": TIMES, "pleth": WAVE},
    "a rate each": {"ecg": np.tile(OTHER, 5), "fs_ecg": 250, "bvp": WAVE, "fs_bvp": 50},
    "a step": {"signal": WAVE, "dt": 0.02, "heart_rate": 72},
    "a period": {"ppg": WAVE, "Ts": 0.02},
    "a short name": {"PPG": WAVE, "sampRate": 50},
    "beside a video": {"ppg": WAVE, "fs": 50, "video_fps": 30},
    "from a video": {"green": WAVE, "video_fps": 50},
    "labelled rows": {"data": np.array([OTHER, WAVE]), "labels": ["RESP", "PLETH"], "srate": 50},
    "a step and its unit": {"data": np.c_[WAVE, OTHER], "labels": ["PPG100C", "EDA100C"]}
    | {"isi": 20, "isi_units": "ms"},
    "in pieces": {"ppg": WAVE.reshape(-1, 10), "fs": 50, "sample_period": 0.02},
    "time in a matrix": {"ppg": np.c_[TIMES, WAVE]},
    "beside its peaks": {"x": WAVE, "locations": np.arange(24) * 41.0, "sampling_rate": 50},
}
NESTED = {
    "struct": {"PPG": {"data": WAVE, "fs": 50}},
    "a struct each": {"data": {"ppg": {"v": WAVE, "fs": 50}, "ekg": {"v": OTHER, "fs": 125}}},
    "rates apart": {
        "signal": {"pleth": {"y": WAVE}, "co2": {"y": OTHER}},
        "param": {"samplingrate": {"pleth": 50, "co2": 25}},
        "labels": {"pleth": {"artif": {"x": OTHER[:30]}}},
    },
    "a filter's setting": {"ppg": WAVE, "fs": 50, "filter": {"freq": 8}},
    "x and y": {"ppg": {"x": TIMES, "y": WAVE}},
    "list of signals": {
        "signals": [
            {"name": "ECG", "samplingFrequency": 200, "values": OTHER},
            {"name": "PPG", "samplingFrequency": 50, "values": WAVE},
        ]
    },
}


@pytest.mark.parametrize(
    ("kind", "name"),
    [(kind, name) for kind in ("mat 5", "mat 7", "mat 7.3", "json") for name in FLAT | NESTED]
    + [("npz", name) for name in FLAT],
)
def test_finds_the_wave_and_its_rate(tmp_path, kind, name):
    found = read(written(tmp_path, kind, (FLAT | NESTED)[name]))
    assert (found.info.rate_hz, found.values.tolist()) == (50, WAVE[:, None].tolist())
    assert found.times_s == pytest.approx(TIMES)


@pytest.mark.parametrize("kind", ["mat 7", "mat 7.3", "json"])
def test_finds_both_colours_and_a_slower_accelerometer(tmp_path, kind):
    tree = {"red": {"data": WAVE, "fs": 50}, "ir": {"data": WAVE + 9, "fs": 50}}
    found = read(written(tmp_path, kind, tree | {"acc": {"data": STILL, "fs": 25}}))
    assert sorted(found.roles) == ["ir", "red"]
    assert found.motion_s == pytest.approx(TIMES[::2])


@pytest.mark.parametrize("kind", ["mat 7", "mat 7.3", "json"])
@pytest.mark.parametrize(
    ("tree", "listed", "choice"),
    [
        ({"a": {"ppg": OTHER, "fs": 99}, "b": {"ppg": WAVE, "fs": 50}}, "a.ppg, b.ppg", "b.ppg"),
        (
            {"s": [{"ppg": OTHER, "fs": 99}, {"ppg": WAVE, "fs": 50}]},
            "s[1].ppg, s[2].ppg",
            "s[2].ppg",
        ),
        ({"u": OTHER[:700], "w": WAVE, "fs": 50}, "u, w", "w"),
        ({"sig": np.array([OTHER] * 4 + [WAVE]), "fs": 50}, "1, 2, 3, 4, 5", "5"),
    ],
)
def test_lists_the_variables_and_asks(tmp_path, kind, tree, listed, choice):
    path = written(tmp_path, kind, tree)
    with pytest.raises(NeedsChoice, match="--channels") as question:
        open_recording(path)
    assert listed in str(question.value)
    last = len(question.value.preview().names)
    for channels in (choice, f"ppg=#{last}"):
        found = read(path, channels=channels)
        assert (found.info.rate_hz, found.wave) == (50, WAVE.tolist())


def test_another_signals_rate_is_not_borrowed(tmp_path):
    path = written(tmp_path, "mat 5", {"ppg": WAVE, "ecg": {"v": OTHER, "fs": 250}, "fs_acc": 32})
    assert "(variables: ppg 1000, ecg.v 1000, ecg.fs, fs_acc); give the sample rate" in refusal(
        path
    )


def test_a_videos_frame_rate_is_not_borrowed(tmp_path):
    assert "--rate" in refusal(written(tmp_path, "npz", {"ppg": WAVE, "video_fps": 30}))


def test_one_rate_for_signals_of_two_lengths_is_questioned(tmp_path):
    tree = {"ppg": WAVE, "ecg": OTHER.repeat(2), "fs": 100}
    assert "if that is the rate of ecg" in read(written(tmp_path, "mat 7", tree)).notes
    assert read(written(tmp_path, "mat 7", tree), rate_hz=100).notes == ""
    assert read(written(tmp_path, "mat 7", tree | {"fs_ppg": 50})).notes == ""


def test_splits_a_labchart_export_into_its_channels(tmp_path):
    tree = {"data": np.r_[OTHER, OTHER, WAVE], "titles": np.array(["ECG", "Pleth"])}
    tree |= {"datastart": [[1], [2001]], "dataend": [[2000], [3000]], "samplerate": [[100], [50]]}
    savemat(tmp_path / "a.mat", tree)
    found = read(tmp_path / "a.mat")
    assert (found.info.rate_hz, found.wave) == (50, WAVE.tolist())


def test_reads_matlab_4_and_a_compressed_copy(tmp_path):
    savemat(tmp_path / "a.mat", {"ppg": WAVE, "fs": 50}, format="4")
    packed = saved(tmp_path, gzip.compress((tmp_path / "a.mat").read_bytes()), "b.mat.gz")
    assert read(tmp_path / "a.mat").wave == read(packed).wave == WAVE.tolist()


def test_refuses_a_matlab_bomb_before_unpacking_it(tmp_path):
    savemat(tmp_path / "a.mat", {"ppg": np.zeros(5_000_000)}, do_compression=True)
    assert "over 200 times its size" in refusal(tmp_path / "a.mat")


def test_hdf5_takes_its_rate_from_an_attribute_and_nothing_from_other_files(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["ir"] = OTHER
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("wrist/ppg", data=WAVE).attrs["sampling_rate"] = 50
        file["ir"] = h5py.ExternalLink(tmp_path / "other.h5", "ir")
    found = read(tmp_path / "a.h5")
    assert (found.info.rate_hz, found.values.tolist()) == (50, WAVE[:, None].tolist())


@pytest.mark.parametrize(
    ("array", "rate_hz"),
    [
        (WAVE.astype(">i4"), 50),
        (WAVE[None, :, None], 50),
        (np.c_[TIMES, WAVE], None),
        (np.asfortranarray([WAVE, TIMES]), None),
        (np.rec.fromarrays([(TIMES * 1000).round().astype("M8[ms]"), WAVE], names="at,ppg"), None),
    ],
)
def test_reads_a_numpy_array_of_any_shape(tmp_path, array, rate_hz):
    np.save(tmp_path / "a.npy", array)
    found = read(tmp_path / "a.npy", rate_hz=rate_hz)
    assert (found.info.rate_hz, found.values.tolist()) == (50, WAVE[:, None].tolist())


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_never_unpickles(tmp_path):
    trap = np.array([Trap(tmp_path / "sprung")])
    np.save(tmp_path / "a.npy", trap)
    np.savez(tmp_path / "a.npz", ppg=WAVE, fs=50, settings=trap)
    assert "pickled" in refusal(tmp_path / "a.npy")
    assert "settings was left out as pickled" in read(tmp_path / "a.npz").notes
    assert not (tmp_path / "sprung").exists()


STAMPS = (UNIX_MS + 20 * np.arange(COUNT)).tolist()
ROWS = list(zip(STAMPS, WAVE.tolist(), strict=True))
DATED = pd.DataFrame({"ppg": WAVE}, pd.to_datetime(STAMPS, unit="ms"))
PACKETS = [{"time": STAMPS[i], "ppg": WAVE[i : i + 10].tolist()} for i in range(0, COUNT, 10)]
DOCUMENTS = {
    "records": json.dumps([{"timestamp": t, "value": v} for t, v in ROWS]),
    "nested records": json.dumps({"data": [{"t": t, "ppg": {"green": v}} for t, v in ROWS]}),
    "as pasted": f"```json\n// a note\n{json.dumps(ROWS)[:-1]},]\n```",
    "pairs": json.dumps(ROWS),
    "pairs under a header": json.dumps([("time", "ppg"), *ROWS]),
    "numbers as text": json.dumps([{"time": str(t), "ppg": str(v)} for t, v in ROWS]),
    "a rate as text": json.dumps({"meta": {"sampleRate": "50 Hz"}, "samples": WAVE.tolist()}),
    "packets": json.dumps(PACKETS),
    "packets as lines": "\n".join(map(json.dumps, PACKETS)) + '\n{"time": 17',
    "packets of records": json.dumps(
        [{"time": each["time"], "samples": [{"ppg": v} for v in each["ppg"]]} for each in PACKETS]
    ),
    "channels in each record": json.dumps(
        [{"timeStamp": t * 10**6, "channelSamples": [v, v + 50, v + 90, 7]} for t, v in ROWS]
    ),
    **{
        f"pandas {orient} {dates}": DATED.to_json(orient=orient, date_format="iso")
        if dates == "iso"
        else DATED.set_axis(STAMPS).to_json(orient=orient)
        for orient in ("columns", "index", "split", "table")
        for dates in ("iso", "epoch")
    },
    "pandas with a time column": pd.DataFrame({"time": TIMES, "ppg": WAVE}).to_json(),
}


@pytest.mark.parametrize("name", DOCUMENTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_reads_json_of_any_shape(tmp_path, name, encoding):
    found = read(saved(tmp_path, DOCUMENTS[name].encode(encoding), "a.json"))
    assert (found.info.rate_hz, found.wave) == (50, WAVE.tolist())
    assert found.times_s == pytest.approx(TIMES, abs=1e-4)


def test_timed_packets_may_call_their_wave_samples(tmp_path):
    log = [{"time_s": TIMES[i + 24], "samples": WAVE[i : i + 25]} for i in range(0, COUNT, 25)]
    found = read(written(tmp_path, "json", log))
    assert (found.info.rate_hz, found.wave) == (50, WAVE.tolist())


def test_a_bare_json_list_needs_its_rate_and_null_is_a_missing_sample(tmp_path):
    path = saved(tmp_path, json.dumps([None, *WAVE[1:]]), "a.json")
    assert "--rate" in refusal(path)
    np.testing.assert_array_equal(read(path, rate_hz=50).wave, [np.nan, *WAVE[1:]])


def test_records_that_take_turns_between_sensors_are_refused(tmp_path):
    rows = [{"time": t, "type": kind, "value": v} for t, v in ROWS for kind in ("ppg", "eda")]
    assert "take turns" in refusal(saved(tmp_path, json.dumps(rows), "a.json"))


def with_rate(frame):
    frame.attrs["fs"] = 50
    return frame


@pytest.mark.parametrize("compression", ["snappy", "zstd"])
@pytest.mark.parametrize(
    "frame",
    [
        DATED,
        DATED.tz_localize("Asia/Tokyo").assign(site=pd.Categorical(["wrist"] * COUNT), ok=True),
        pd.DataFrame({"at": pd.to_timedelta(TIMES, unit="s"), "ppg": WAVE.astype("int32")}),
        pd.DataFrame({"time": DATED.index.astype(str), "ppg": WAVE, "hr": [None] * COUNT}),
        pd.DataFrame(PACKETS),
        pd.DataFrame({"subject": ["a"], "fs": [50], "ppg": [WAVE]}),
        with_rate(pd.DataFrame({"pleth": WAVE})),
    ],
)
def test_reads_parquet(tmp_path, frame, compression):
    frame.to_parquet(tmp_path / "a.parquet", compression=compression, row_group_size=300)
    found = read(tmp_path / "a.parquet")
    assert (found.info.rate_hz, found.values.tolist()) == (50, WAVE[:, None].tolist())
    assert found.times_s == pytest.approx(TIMES, abs=1e-4)
