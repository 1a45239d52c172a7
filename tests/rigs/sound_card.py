"""A virtual sound card: a private PulseAudio server whose null sink runs in real time."""

import ctypes.util
import os
import subprocess
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np

from tests.rigs import missing, require, wait_until

RATE_HZ = 48000
_FORMAT = ("--raw", "--format=float32le", "--channels=1")


def require_portaudio():
    require()
    if ctypes.util.find_library("portaudio") is None:
        missing("libportaudio2")


class SoundCard:
    """What is played on a sink is heard on its input.

    ALSA reads its settings once, so sounddevice must run in a new process that has `env`. There
    each of `names` is a card of its own, and the first is also "default".
    """

    def __init__(self, names=("card",)):
        require("pulseaudio", "pacat")
        require_portaudio()
        self._names = names
        self._scratch = tempfile.TemporaryDirectory()  # short, as a socket's path must be
        self._folder = Path(self._scratch.name)
        self._socket = self._folder / "socket"
        self._server = None
        self._players = []
        cards = {"default": names[0], **{name: name for name in names}}
        (self._folder / "alsa.conf").write_text(
            "".join(_alsa_card(card, sink) for card, sink in cards.items())
        )
        self.env = {
            **os.environ,
            "ALSA_CONFIG_PATH": str(self._folder / "alsa.conf"),
            "PULSE_SERVER": f"unix:{self._socket}",
            "PULSE_COOKIE": str(self._folder / "cookie"),
        }

    def __enter__(self):
        self.plug()
        return self

    def __exit__(self, *_):
        self.unplug()
        self._scratch.cleanup()

    def plug(self):
        modules = [
            *(
                f"module-null-sink sink_name={name} rate={RATE_HZ} channels=1 norewinds=1 "
                "format=float32le"
                for name in self._names
            ),
            f"module-native-protocol-unix socket={self._socket} auth-anonymous=1",
        ]
        private = dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"), str(self._folder))
        no_bus = f"unix:path={self._folder / 'no-bus'}"
        buses = dict.fromkeys(("DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS"), no_bus)
        self._server = subprocess.Popen(
            [
                *("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--disable-shm"),
                *("--use-pid-file=no", "--realtime=no", "--high-priority=no"),
                *(f"--load={module}" for module in modules),
            ],
            env={**self.env, **private, **buses},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        assert wait_until(self._socket.exists, 30), "PulseAudio did not start"

    def unplug(self):
        if self._server is not None:
            self._server.kill()
            self._server.wait()
            self._server = None
        self._socket.unlink(missing_ok=True)
        for player, feeder in self._players:
            player.kill()
            player.wait()
            feeder.join()
        self._players = []

    def play(self, samples, rate_hz=RATE_HZ, name=None):
        """Play `samples` round and round, until the card is unplugged."""
        player = self._pacat("--playback", f"--rate={rate_hz}", sink=name, stdin=subprocess.PIPE)
        data = np.asarray(samples, "<f4").tobytes()

        def feed():
            with suppress(OSError), player.stdin:
                while True:
                    player.stdin.write(data)

        feeder = threading.Thread(target=feed, daemon=True)
        feeder.start()
        self._players.append((player, feeder))

    def record(self, seconds, name=None):
        """Return what is played on a sink during the next `seconds`."""
        options = ("--record", f"--rate={RATE_HZ}")
        with self._pacat(*options, sink=name, suffix=".monitor", stdout=subprocess.PIPE) as ear:
            data = ear.stdout.read(4 * round(seconds * RATE_HZ))
            ear.kill()
        return np.frombuffer(data, "<f4")

    def _pacat(self, *options, sink, suffix="", **pipes):
        device = f"--device={sink or self._names[0]}{suffix}"
        command = ["pacat", *options, *_FORMAT, device, "--latency-msec=500"]
        return subprocess.Popen(command, env=self.env, stderr=subprocess.DEVNULL, **pipes)


def _alsa_card(card, sink):
    return (
        f"pcm.{card} {{ type asym\n"
        f'  playback.pcm {{ type pulse device "{sink}" }}\n'
        f'  capture.pcm {{ type pulse device "{sink}.monitor" }} }}\n'
    )
