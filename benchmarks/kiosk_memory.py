"""Does the kiosk's memory stay flat over many visits?

    python benchmarks/kiosk_memory.py [--visits 10000]

The real window and the threaded engine run on simulated visitors, as fast as they can. Some
visitors switch the language, some give a code or a number and save a session and a PDF, some leave
too soon and some call the staff, who look in now and then. The status is 1 if memory passes its
limit or keeps growing.
"""

import argparse
import collections
import dataclasses
import itertools
import tempfile
import time

import numpy as np
import psutil
from PySide6.QtCore import QEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from virtual_screen import run_on_virtual_screen

from ppgmonitor.devices.simulator import Episode, Scenario, Trouble, simulate
from ppgmonitor.kiosk import KioskSettings, PersonalCodes, PinLock, Stage
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.player import Player
from ppgmonitor.store.entries import shifted
from ppgmonitor.ui.application import application
from ppgmonitor.ui.kiosk.window import KioskWindow

LIMIT_MB = 300
FLAT_MB_PER_1000_VISITS = 0.5
PIN = "2580"
VISIT_S, STEP_S, PAINT_EVERY_S = 30, 3, 15
PULSES = (68, 84, 57, 76, 130)  # the fourth visitor leaves too soon


class Queue:
    """The same five visitors again and again, so that the simulation itself cannot grow."""

    def __init__(self):
        away = [Episode(Trouble.FINGER_OFF, 0, 2)]
        for number in range(len(PULSES)):
            start_s, stay_s = number * VISIT_S, 10 if number == 3 else 26
            away.append(Episode(Trouble.FINGER_OFF, start_s + stay_s, start_s + VISIT_S + 2))
        bpm = [(n * VISIT_S + s, bpm) for n, bpm in enumerate(PULSES) for s in (1, VISIT_S - 1)]
        self._round_s = VISIT_S * len(PULSES)
        scenario = Scenario(duration_s=self._round_s, rate_hz=50, accelerometer_hz=None)
        simulation = simulate(dataclasses.replace(scenario, bpm=tuple(bpm), episodes=tuple(away)))
        self.info = dataclasses.replace(simulation.info, duration_s=None)
        self._packets = list(simulation.packets())

    def packets(self):
        for start_s in itertools.count(0, self._round_s):
            yield from (shifted(packet, -start_s) for packet in self._packets)


def settle_events():
    QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


class Day:
    def __init__(self, context, folder):
        PinLock(context.store.preferences).set(PIN)
        self.code = PersonalCodes(context.store).issue(context.store.users.create("user-a").id)
        settings = KioskSettings(good_s=10, walk_ins=True, printing=False, report_folder=folder)
        context.set_preference(KioskSettings.KEY, settings.to_stored())
        self.clock_s = 0.0
        player = Player(Queue(), manual=True)
        self.measurement = Measurement(player, clock=lambda: self.clock_s)
        self.window = KioskWindow(context, self.measurement)
        self.window.showFullScreen()
        self.outcomes = collections.Counter()

    def visit(self, number):
        window, outcome = self.window, "no outcome"
        if number % 50 == 0:
            window.header.lock_button.click()
            QTest.keyClicks(window.current, PIN + "\r")
            settle_events()
            window.current.panels["today"].acknowledge_button.click()
            if number % 500 == 0:
                window.current.turn_to("settings")
            window.current.confirm()
        if number % 7 == 0:
            window.header.language_buttons["de"].click()
        if number % 40 == 20:
            window.access.ask_name()
            QTest.keyClicks(window.current.field, f"P{number % 1000}\r")
        if number % 40 == 0:
            window.access.ask_code()
            QTest.keyClicks(window.current, self.code + "\r")
        for second in range(0, int(VISIT_S), STEP_S):
            self.step(paint=second % PAINT_EVERY_S == 0)
            if outcome == "no outcome" and second > 10:
                outcome = self.see_outcome() or outcome
        self.outcomes[outcome] += 1

    def step(self, paint):
        self.clock_s += STEP_S
        self.measurement.source.step(STEP_S)
        time.sleep(0.001)  # the engine's thread gets its turn, as it would between frames
        self.measurement.step()
        if paint:
            settle_events()

    def see_outcome(self):
        flow, screen = self.window.flow, self.window.result
        if flow.stage is not Stage.RESULT:
            return flow.failure and flow.failure.name.lower().replace("_", " ")
        if flow.visit.user is None:
            return "result"
        screen.confirm_button.click()
        while not screen.news.text():
            settle_events()
            time.sleep(0.01)
        return screen.problem or "result, saved"


def measure(visits, folder):
    """Return the resident memory after each visit, and its part that no file backs."""
    process, megabytes = psutil.Process(), np.ones((visits, 2))
    with application() as context:
        day = Day(context, folder)
        print(f"window {day.window.width()}×{day.window.height()}")
        print(f"{'visits':>7} {'MB':>7} {'own MB':>7} {'threads':>8} {'widgets':>8}")
        for number in range(visits):
            day.visit(number)
            memory = process.memory_info()
            megabytes[number] = memory.rss / 1e6, (memory.rss - memory.shared) / 1e6
            if (number + 1) % max(1, visits // 10) == 0:
                counts = f"{process.num_threads():8} {len(QApplication.allWidgets()):8}"
                resident, own = megabytes[number]
                print(f"{number + 1:7} {resident:7.1f} {own:7.1f} {counts}", flush=True)
        day.window.shut_down()
    print(", ".join(f"{count} × {outcome}" for outcome, count in day.outcomes.most_common()))
    return megabytes


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--visits", type=int, default=10_000)
    visits = max(parser.parse_args().visits, 10)
    with tempfile.TemporaryDirectory() as folder:
        megabytes = measure(visits, folder)
    # Caches fill at first. And the system may drop pages of libraries, which would hide a leak.
    settled = megabytes[visits // 5 :, 1]
    growth_mb = 1000 * np.polyfit(np.arange(len(settled)), settled, 1)[0]
    met = megabytes.max() < LIMIT_MB and growth_mb < FLAT_MB_PER_1000_VISITS
    print(
        f"{'met' if met else 'MISSED'}: at most {megabytes.max():.0f} MB, "
        f"{growth_mb:+.2f} MB per 1,000 visits after the first fifth"
    )
    return 0 if met else 1


if __name__ == "__main__":
    run_on_virtual_screen(main)
