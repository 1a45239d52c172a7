"""A serial cable: a pseudo-terminal behind a symbolic link, with a board at its far end."""

import os
import select
import threading
import time
from contextlib import suppress

import numpy as np

from tests.rigs import require

_TICK_S = 0.03
_BOOT_S = 0.3
_BAUD_RATES = (9600, 19200, 38400, 57600, 115200, 230400, 460800, 500000, 921600)


def misread(data, sent_baud, read_baud):
    """Return what a UART makes of bytes that were sent at another speed."""
    if sent_baud == read_baud or not data:
        return data
    bits = np.unpackbits(np.frombuffer(data, np.uint8)[:, None], axis=1, bitorder="little")
    levels = np.pad(bits, ((0, 0), (1, 1)), constant_values=((0, 0), (0, 1))).ravel()
    step = sent_baud / read_baud
    read, busy_until = [], 0.0
    for start in np.flatnonzero(np.diff(levels.astype(int), prepend=1) < 0):
        if start >= busy_until:
            places = (start + step * np.arange(1.5, 9)).astype(int)
            seen = [levels[place] if place < len(levels) else 1 for place in places]
            read.append(sum(int(level) << i for i, level in enumerate(seen)))
            busy_until = start + 9.5 * step
    return bytes(read)


class SerialCable:
    """The board starts anew whenever the port is opened, as an Arduino does."""

    def __init__(self, path, board):
        require()
        self.path, self.board = path, board
        self.is_silent = False
        self._began_s = time.monotonic()
        self._thread = None
        self._unplugged = threading.Event()

    def __enter__(self):
        self.plug()
        return self

    def __exit__(self, *_):
        self.unplug()

    def plug(self):
        import pty
        import tty

        self.board.sample(0)  # works out the wave before it is due
        master, slave = pty.openpty()
        tty.setraw(slave)
        self.path.symlink_to(os.ttyname(slave))
        os.close(slave)
        os.set_blocking(master, False)
        self._unplugged.clear()
        self._thread = threading.Thread(target=self._run, args=(master,), daemon=True)
        self._thread.start()

    def unplug(self):
        if self._thread is not None:
            self.path.unlink()
            self._unplugged.set()
            self._thread.join()
            self._thread = None

    def _run(self, master):
        watch = select.poll()
        watch.register(master, select.POLLIN)
        opened_s = sent = None
        while not self._unplugged.wait(_TICK_S):
            now_s = time.monotonic() - self._began_s
            if any(events & select.POLLHUP for _, events in watch.poll(0)):
                opened_s = sent = None
            elif opened_s is None:
                opened_s = now_s
            elif now_s - opened_s >= _BOOT_S:
                due = int(now_s * self.board.rate_hz)
                data = self.board.boot(now_s) if sent is None else self._samples(sent, due)
                sent = due
                self._send(master, b"" if self.is_silent else data)
            with suppress(OSError):
                self.board.hear(os.read(master, 4096))
        os.close(master)

    def _samples(self, sent, due):
        return b"".join(self.board.sample((i + 1) / self.board.rate_hz) for i in range(sent, due))

    def _send(self, master, data):
        with suppress(OSError):
            os.write(master, misread(data, self.board.baud, _host_baud(master)))


def _host_baud(master):
    import termios

    code = termios.tcgetattr(master)[4]
    return next((baud for baud in _BAUD_RATES if getattr(termios, f"B{baud}") == code), 250000)
