"""A private D-Bus that stands in for the system's."""

import os
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.rigs import require

_CONFIG = """<busconfig>
  <listen>unix:path={socket}</listen>
  <policy context="default">
    <allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>{rules}
  </policy>
</busconfig>"""


@contextmanager
def private_bus(*, forbid_bluez=False):
    """Yield the environment of a process that takes this bus for the system's."""
    require("dbus-daemon")
    with tempfile.TemporaryDirectory() as folder:  # short, as a socket's path must be
        config = Path(folder, "bus.conf")
        rules = '<deny send_destination="org.bluez"/>' * forbid_bluez
        config.write_text(_CONFIG.format(socket=Path(folder, "bus"), rules=rules))
        command = ["dbus-daemon", f"--config-file={config}", "--nofork", "--print-address"]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as daemon:
            try:
                address = daemon.stdout.readline().strip()
                assert address, "dbus-daemon did not start"
                yield {**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": address}
            finally:
                daemon.terminate()
