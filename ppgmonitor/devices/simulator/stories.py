"""The scenarios with a plot: the demo's tour, and a day's visitors at a kiosk."""

from __future__ import annotations

from ppgmonitor.devices.simulator.scenario import Episode, Scenario, Trouble
from ppgmonitor.model import Marker

VISIT_S = 80.0
_ARRIVAL_S, _LEAVING_S = 5.0, 62.0
_VISITORS = ((68, 98, 13), (84, 96, 17), (57, 97, 11), (76, 95, 15), (96, 98, 19))


def demo() -> Scenario:
    """Return a tour of what the monitor copes with, each part named by a marker."""
    parts = {
        0: "At rest",
        20: "Mains hum and noise are filtered out",
        26: "The hand moves",
        34: "Still again",
        42: "Frames are dropped",
        48: "The sensor runs hot and halves its rate",
        58: "Oxygen falls",
        70: "The sensor slips",
        73: "Finger off",
        79: "Finger back on",
    }
    return Scenario(
        name="demo",
        duration_s=92,
        rate_hz=125,
        bpm=((24, 72), (34, 82), (48, 74), (58, 74), (70, 84), (79, 72)),
        spo2_pct=((56, 97), (64, 91), (73, 91), (78, 97)),
        noise=0.01,
        mains=0.01,
        episodes=(
            Episode(Trouble.INTERFERENCE, 20, 26),
            Episode(Trouble.MOTION, 26, 34),
            Episode(Trouble.DROPS, 42, 47),
            Episode(Trouble.GAP, 45, 45.3),
            Episode(Trouble.HOT, 48, 58),
            Episode(Trouble.SLIPPING, 70, 73.2),
            Episode(Trouble.FINGER_OFF, 73, 79),
        ),
        markers=tuple(Marker(float(time_s), text) for time_s, text in parts.items()),
    )


def visitors(count: int = 45) -> Scenario:
    """Return a visitor every 80 s. Of every five, one fidgets and one leaves too soon."""
    episodes = [Episode(Trouble.FINGER_OFF, 0, _ARRIVAL_S)]
    vitals: list[tuple[float, tuple[int, int, int]]] = []
    for number in range(count):
        start_s = number * VISIT_S
        leaving_s = start_s + (18 if number % 5 == 3 else _LEAVING_S)
        episodes.append(Episode(Trouble.FINGER_OFF, leaving_s, start_s + VISIT_S + _ARRIVAL_S))
        if number % 5 == 1:
            episodes.append(Episode(Trouble.MOTION, start_s + 16, start_s + 19))
        vitals += [(start_s + at_s, _VISITORS[number % 5]) for at_s in (1, VISIT_S - 1)]
    bpm, spo2_pct, resp_per_min = (
        tuple((time_s, values[index]) for time_s, values in vitals) for index in range(3)
    )
    return Scenario(
        name="visitors",
        duration_s=count * VISIT_S,
        bpm=bpm,
        spo2_pct=spo2_pct,
        resp_per_min=resp_per_min,
        episodes=tuple(episodes),
    )
