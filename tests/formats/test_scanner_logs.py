"""The pulse logs of Siemens MRI scanners: the PMU's, and those of the CMRR sequences."""

import numpy as np
import pytest

from tests.formats.samples import pulse, read, refusal, saved

NEW = "1 2 40 280 5002 LOGVERSION_PULS   1 6002"
STATED = "1 2 40 280 5002 Logging PULSE signal: PULS_SAMPLES_PER_SECOND = 50; 6002"
OLD = "1 2 40 280"


def pmu_log(start, rate_hz, seconds=30, start_ms=39_000_000):
    wave = pulse(seconds * rate_hz, rate_hz, level=1500).astype(int).tolist()
    words = [f"5000 {value} 6000" if i % 333 == 9 else str(value) for i, value in enumerate(wave)]
    words.insert(200, "5002 uiHwRevisionPeru: 15,\nACQ FINISHED\n 6002")
    stop_ms = (start_ms + 1000 * seconds + 7) % 86_400_000
    summary = f"PULS Freq Per: 72 833\nLogStartMDHTime:  {start_ms}\nLogStopMDHTime:   {stop_ms}"
    return f"{start} {' '.join(words)} 5003\r\n{summary}\n6003", wave


@pytest.mark.parametrize(
    ("start", "rate_hz", "options"),
    [
        (NEW, 400, {}),
        (NEW, 400, {"seconds": 600, "start_ms": 86_390_000}),
        (STATED, 50, {}),
        (OLD, 50, {}),
        (OLD, 200, {}),
    ],
)
@pytest.mark.parametrize("name", ["scan.puls", "scan.txt"])
def test_a_pmu_log_gives_its_samples_without_the_marks(tmp_path, name, start, rate_hz, options):
    text, wave = pmu_log(start, rate_hz, **options)
    found = read(saved(tmp_path, text, name))
    assert (found.info.rate_hz, found.wave, found.notes) == (rate_hz, wave, "")


@pytest.mark.parametrize("rate_hz", [50, 400])
def test_without_its_summary_the_pulse_tells_a_pmu_logs_rate(tmp_path, rate_hz):
    text, _ = pmu_log(OLD, rate_hz)
    found = read(saved(tmp_path, text[: len(text) * 3 // 4], "scan.puls"))
    assert found.info.rate_hz == rate_hz
    assert f"{rate_hz} Hz was assumed, which gives a pulse of about 7" in found.notes
    assert "--rate" in refusal(saved(tmp_path, OLD + " 2048" * 900, "flat.puls"))


def test_the_pmus_other_logs_say_what_they_hold(tmp_path):
    assert "breathing" in refusal(saved(tmp_path, pmu_log("1 2 20 2", 50)[0], "scan.resp"))
    text, _ = pmu_log(NEW.replace("PULS", "ECG"), 400)
    assert "an ECG" in refusal(saved(tmp_path, text, "scan.txt"))


def cmrr_log(signal, tics, wave):
    rows = (
        f"{tic:13d}     {signal}   {value:.0f} " + f" {signal}_TRIGGER" * int(tic % 334 == 20)
        for tic, value in zip(tics, wave, strict=True)
    )
    header = f"LogVersion  = EJA_1\nLogDataType = {signal}\nSampleTime  = 2\n\n"
    return header + "ACQ_TIME_TICS  CHANNEL  VALUE  SIGNAL\n\n" + "\n".join(rows) + "\n"


@pytest.mark.parametrize("first_tic", [21_747_858, 34_559_000])
def test_a_cmrr_log_counts_tics_through_gaps_and_midnight(tmp_path, first_tic):
    tics, wave = 2 * np.arange(4000) + 100 * (np.arange(4000) > 3000), pulse(4000, 200, 1500)
    found = read(saved(tmp_path, cmrr_log("PULS", (first_tic + tics) % 34_560_000, wave), "a.log"))
    assert (found.info.rate_hz, found.wave) == (200, wave.tolist())
    assert found.times_s == pytest.approx(tics / 400)
    assert "breathing" in refusal(saved(tmp_path, cmrr_log("RESP", tics, wave), "b.log"))


@pytest.mark.parametrize("separator", [" ", "\t"])
@pytest.mark.parametrize("step", [1, 2, 8])
def test_a_log_of_tics_keeps_its_header_though_few_rows_have_a_trigger(tmp_path, separator, step):
    wave = pulse(3000, 400 / step, 1500)
    rows = [
        f"{21_747_858 + step * i} {value:.0f}" + " PULS_TRIGGER" * (i % 334 == 20)
        for i, value in enumerate(wave)
    ]
    text = "\n".join(["Time_tics Value Signal", *rows, ""]).replace(" ", separator)
    found = read(saved(tmp_path, text, "a.log"))
    assert (found.info.rate_hz, found.wave) == (400 / step, wave.tolist())
