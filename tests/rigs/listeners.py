"""Opens sensors in a process of their own, which has the rig's environment and nothing patched."""

import json
import pickle
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


class Listeners:
    """`jobs` maps a key to kind, address and options. `logs[key].add` gets that sensor's events."""

    def __init__(self, jobs, logs, env=None):
        self._logs = logs
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-m", "tests.rigs.listeners", json.dumps(jobs)],
            cwd=ROOT,
            env=env,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
        )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self.stderr = ""

    def __enter__(self):
        self._reader.start()
        return self

    def __exit__(self, *_):
        self._process.stdin.close()
        try:
            self._process.wait(60)
        finally:
            self._process.kill()
            self._reader.join()
            self._process.stdout.close()
            with self._errors:
                self._errors.seek(0)
                self.stderr = self._errors.read().decode(errors="replace")

    def _read(self):
        while self._process.stdout.peek(1):
            key, event = pickle.load(self._process.stdout)
            self._logs[key].add(event)


def _listen(jobs):
    from ppgmonitor.devices import DeviceOptions, open_device

    lock = threading.Lock()

    def pass_on(key, event):
        with lock:
            pickle.dump((key, event), sys.stdout.buffer)
            sys.stdout.buffer.flush()

    devices = {
        key: open_device(kind, address, DeviceOptions(**options))
        for key, (kind, address, options) in jobs.items()
    }
    for key, device in devices.items():
        device.start(lambda event, key=key: pass_on(key, event))
    sys.stdin.read()
    for device in devices.values():
        device.stop()


if __name__ == "__main__":
    _listen(json.loads(sys.argv[1]))
