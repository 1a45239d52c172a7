"""The window's memory over an accelerated day of monitoring, with recording and alarms on.

    python benchmarks/window_memory.py [--hours 24] [--speed 480]

The monitor and the bench take turns, an hour each, and the bench shows each of its panels.
"""

import argparse
import time

import psutil
from PySide6.QtCore import QEventLoop
from virtual_screen import HEIGHT, WIDTH, run_on_virtual_screen

from ppgmonitor.devices.simulator import Episode, Scenario, Trouble, simulate
from ppgmonitor.live.player import Player
from ppgmonitor.ui.application import application
from ppgmonitor.ui.shell import Shell

HOUR_S = 3600
SETTLED_HOURS = 4  # by then every panel has been drawn and every buffer is full
MOST_MB, MOST_GROWTH_MB = 300, 10
TROUBLES = {Trouble.MOTION: 600, Trouble.HOT: 1500, Trouble.FINGER_OFF: 2400, Trouble.GAP: 3000}


def day(hours):
    episodes = tuple(
        Episode(trouble, hour * HOUR_S + at_s, hour * HOUR_S + at_s + 40)
        for hour in range(hours)
        for trouble, at_s in TROUBLES.items()
    )
    return simulate(Scenario(duration_s=hours * HOUR_S + 60, episodes=episodes), block_s=10)


def play_until(context, time_s):
    loop = QEventLoop()

    def hear(update):
        if update.now_s >= time_s or update.finished:
            loop.quit()

    context.measurement.add_listener(hear)
    if not context.measurement.finished:
        loop.exec()
    context.measurement.remove_listener(hear)


def play_hour(shell, hour):
    shell.show_page("bench" if hour % 2 else "monitor")
    docks = list(shell.page.area.docks.values()) if hour % 2 else [shell.page]
    for number, dock in enumerate(docks, start=1):
        dock.raise_()
        play_until(shell.context, (hour + number / len(docks)) * HOUR_S)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=int, default=24)
    parser.add_argument("--speed", type=float, default=480)
    args = parser.parse_args()
    sizes_mb, start_s = [], time.monotonic()
    with application() as context:
        shell = Shell(context)
        shell.setGeometry(0, 0, WIDTH, HEIGHT)
        shell.show()
        measurement = context.start_measurement(Player(day(args.hours), args.speed), record=True)
        for hour in range(args.hours):
            play_hour(shell, hour)
            sizes_mb.append(psutil.Process().memory_info().rss / 1e6)
            print(f"hour {hour + 1:2}: {sizes_mb[-1]:6.1f} MB", flush=True)
        hours = measurement.now_s / HOUR_S
        overruns = measurement.load.input_overruns + measurement.load.output_overruns
        shell.close()
    growth_mb = sizes_mb[-1] - sizes_mb[min(SETTLED_HOURS, args.hours) - 1]
    met = max(sizes_mb) < MOST_MB and growth_mb < MOST_GROWTH_MB and hours >= args.hours
    print(
        f"{'met' if met else 'MISSED'}: {hours:.1f} hours in {time.monotonic() - start_s:.0f} s, "
        f"at most {max(sizes_mb):.0f} MB, {growth_mb:+.1f} MB since hour {SETTLED_HOURS}, "
        f"{overruns} overruns"
    )
    return 0 if met else 1


if __name__ == "__main__":
    run_on_virtual_screen(main)
