"""What the name of a column or signal says about its content, in any case and spelling."""

from __future__ import annotations

import functools
import itertools
import re
import unicodedata
from enum import Enum, auto

from ppgmonitor.model import Role, TemperatureSite


class Quantity(Enum):
    """What a name says that its numbers are."""

    SIGNAL = auto()
    TIME = auto()
    PULSE_RATE = auto()
    INTERVAL = auto()
    SPO2 = auto()
    CELSIUS = auto()
    ACCELERATION = auto()
    OTHER = auto()  # such as an ECG, a validity flag, a counter, or Fahrenheit
    UNKNOWN = auto()


def _unaccented(text: str) -> str:
    if text.isascii():
        return text
    parts = unicodedata.normalize("NFKD", text)
    return unicodedata.normalize("NFC", "".join(c for c in parts if not unicodedata.combining(c)))


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(_unaccented(text).split())


_LIGHTS = {
    Role.AMBIENT: _vocabulary("ambient amb dark"),
    Role.INFRARED: _vocabulary(
        "ir nir ired infrared infra infrarot infrarouge infrarrojo 红外 红外光 "
        "赤外 赤外光 赤外線 紅外 紅外光 적외선 ик инфракрасный υπέρυθρο infrarosso infravermelho "
        "infrarood 850 880 940"
    ),
    Role.RED: _vocabulary(
        "red rot rouge rojo rosso vermelho rood "
        "红 红光 紅光 赤 赤色 赤色光 적색 красный κόκκινο 660"
    ),
    Role.GREEN: _vocabulary(
        "green grn grun gruen vert verde groen 绿 绿光 綠光 緑 緑色 녹색 зелёный πράσινο 525 530"
    ),
    Role.BLUE: _vocabulary("blue blau bleu azul"),
}
_INITIALS = {"r": Role.RED, "g": Role.GREEN, "b": Role.BLUE}
_PULSE_WAVE = re.compile(
    r"ppg|pleth|^plet$|bvp|^optic|^pulsewave|^pulsesensor|фпг|脈波|脉搏波|脈搏波|맥파"
)
_FILLERS = _vocabulary("mean avg average value val raw channel ch led adc count counts signal")
_TIMES = _vocabulary(
    "time times timestamp timestamps timer stamp datetime date elapsed epoch unix utc clock uptime "
    "millis micros nanos timems timeus zeit zeitstempel uhrzeit datum temps tiempo tempo tijd "
    "时间 時間 時刻 时间戳 タイムスタンプ 시간 время χρόνος czas zaman"
)
_TIMES_ALONE = _vocabulary(
    "t ts s sec secs second seconds ms msec millisecond milliseconds us usec μs microseconds "
    "ns nanoseconds min minutes tics"
)
_COUNTERS = _vocabulary("counter index idx seq nseq sequence packet row unnamed id")
_COUNTERS_ALONE = _vocabulary("n i k no nr num number sample samples frame frames count line")
_HEART_RATES = _vocabulary("hr bpm avgbpm avghr heartrate pulserate pr herzfrequenz")
_INTERVALS = _vocabulary("rr rri ibi ppi nn nni interval intervals")
_OTHER_QUANTITIES = _vocabulary(
    "ecg ekg eeg emg eog eda gsr resp respiration breath breathing abp art bp cvp pap icp co "
    "spo sao sp saturation perfusion hrv rmssd sdnn rate ratio temp temperature battery batt "
    "status quality sqi confidence valid flag flags error peak peaks beat beats onset onsets "
    "marker event events trigger label annotation annotations gain current rssi contact "
    "gyro gyr gyroscope mag magnetometer pressure lead avr avl avf ii iii mlii "
    "comment comments remark remarks note notes threshold snr ecgbit edabit emgbit eegbit "
    "respiratory airflow thorax abdomen snore oxygen celsius duration age bmi"
)
_TEMPERATURE = re.compile(r"(chip|die|skin|sensor)?temp(erature)?(c|degc|celsius)?|celsius")
_PLAIN_SIGNAL = re.compile(r"(raw)?(signal|raw|adc|a\d)(raw|value)?\d?")
_ACCELEROMETER = re.compile(r"(acc|acl|accel|acceleration|accelerometer)([xyz]?)")
_BRACKETS = re.compile(
    r"[\[(（][^\])）]*[\])）]|(?<=\S) \w+ ?= ?\d\S*"
)  # or a setting: "ir gain=4"
_WORD_BREAK = re.compile(
    r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})"
    r"|(?<=[A-Za-z])(?=[^\0-\u2e7f])|(?<=[^\0-\u2e7f])(?=[A-Za-z])"  # Latin beside East Asian
)


def words_of(name: str) -> list[str]:
    """Split `irValue_2 [mV]` into ir, value, 2, m, v."""
    plain = _unaccented(name)
    spaced = _WORD_BREAK.sub(" ", plain)
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())


def bare_words(name: str) -> list[str]:
    """The words of a name without its unit."""
    return words_of(_BRACKETS.sub(" ", name))


def _core(name: str) -> set[str]:
    return {word for word in bare_words(name) if not word.isdigit()}


def _key(name: str) -> str:
    return "".join(bare_words(name))


def is_heart_rate(name: str) -> bool:
    words = set(words_of(name))
    return bool(words & _HEART_RATES) or ("rate" in words and bool(words & {"heart", "pulse"}))


def is_interval(name: str) -> bool:
    """Tell whether the column holds the times between beats."""
    return bool(set(words_of(name)) & _INTERVALS) or bare_words(name) == ["r", "r"]


def is_time(name: str) -> bool:
    bare = bare_words(name)
    if is_interval(name) or any(_PULSE_WAVE.search(word) for word in bare[-1:]):
        return False
    return bool(set(bare) & _TIMES) or (0 < len(bare) <= 2 and set(bare) <= _TIMES_ALONE)


def is_called_samples(name: str) -> bool:
    """Such a column may number the samples, or hold them."""
    return name.lower() in ("sample", "samples")


def is_counter(name: str) -> bool:
    core = _core(name)
    core -= {"index"} if "finger" in core else set()
    return bool(core & _COUNTERS) or name.strip() == "#" or (bool(core) and core <= _COUNTERS_ALONE)


@functools.lru_cache(maxsize=4096)
def is_other_quantity(name: str) -> bool:
    """Tell whether the name rules out a pulse wave: an ECG, a counter, a device's own number."""
    return (
        bool(_core(name) & _OTHER_QUANTITIES)
        or _core(name) in ({"hz"}, {"fs"})
        or "valid" in name.lower()
        or _TEMPERATURE.fullmatch(_key(name)) is not None
        or bool({"dps", "deg", "rad", "gauss"} & set(words_of(name)))
        or is_heart_rate(name)
        or is_interval(name)
        or is_counter(name)
        or is_time(name)
        or axis_of(name) is not None
    )


def axis_of(name: str) -> int | None:
    """Return 0, 1 or 2 for an accelerometer's x, y or z."""
    words = words_of(name)
    bare = bare_words(name)
    if len(bare) == 1 and bare[0] in ("ax", "ay", "az"):
        return "xyz".index(bare[0][1])
    letters = [word for word in words if word in ("x", "y", "z")]
    for word in words:
        if found := _ACCELEROMETER.fullmatch(word):
            letters += found[2]
            return "xyz".index(letters[0]) if letters else None
    if len(letters) == 1 and set(words) - set(letters) in ({"a"}, {"g"}, {"mg"}):
        # "gX" is a gyroscope, "X [g]" an accelerometer.
        return None if words[0] == "g" else "xyz".index(letters[0])
    return None


def _light_of(name: str) -> Role | None:
    words = set(words_of(name))
    # "ppgir" and "redvalue" are written without a break.
    words |= {re.sub(r"^(ppg|raw|led)|(ppg|raw|led|value|data|signal)$", "", w) for w in words}
    is_wave = any(_PULSE_WAVE.search(word) for word in words)
    if not (is_wave or "nm" in words):
        words = {word for word in words if not word.isdigit()}
    for role, vocabulary in _LIGHTS.items():
        if words & vocabulary:
            return role
    rest = [w for w in bare_words(name) if w not in _FILLERS and not _PULSE_WAVE.search(w)]
    return _INITIALS.get(rest[0]) if len(rest) == 1 else None


@functools.lru_cache(maxsize=4096)
def role_of(name: str) -> Role | None:
    """Return the light that a column of this name measures, or None if it names no pulse wave."""
    words = words_of(name)
    pairs = map("".join, itertools.pairwise(words))  # "PulseWave" is split in two
    is_wave = any(_PULSE_WAVE.search(word) for word in words) or any(map(_PULSE_WAVE.match, pairs))
    light = _light_of(name)
    # "SpO2 red" and "SpO2 wave" are an oximeter's waveforms; "SpO2" is its number.
    if re.search(r"s[pa]o2", name, re.IGNORECASE):
        is_wave = is_wave or bool({"wave", "waveform"} & set(words))
        is_lit = light in (Role.RED, Role.INFRARED) and "r" not in words
        if not (is_wave or is_lit):
            return None
        name = re.sub(r"s[pa]o2", " ", name, flags=re.IGNORECASE)
    if is_other_quantity(name):
        return None
    return light or (Role.PPG if is_wave else None)


@functools.lru_cache(maxsize=4096)
def quantity_of(name: str) -> Quantity:
    key = _key(name)
    if role_of(name) or _PLAIN_SIGNAL.fullmatch(key):
        return Quantity.SIGNAL
    is_celsius = _TEMPERATURE.fullmatch(key) and not {"f", "k"} & set(words_of(name))
    tests = (
        (Quantity.OTHER, "valid" in key),
        (Quantity.TIME, is_time(name)),
        (Quantity.PULSE_RATE, is_heart_rate(name)),
        (Quantity.INTERVAL, is_interval(name)),
        (Quantity.SPO2, key in ("spo2", "oxygen")),
        (Quantity.CELSIUS, is_celsius),
        (Quantity.ACCELERATION, axis_of(name) is not None),
        (Quantity.OTHER, is_other_quantity(name)),
    )
    return next((quantity for quantity, holds in tests if holds), Quantity.UNKNOWN)


def temperature_site(name: str) -> TemperatureSite:
    return TemperatureSite.SKIN if "skin" in name.lower() else TemperatureSite.CHIP
