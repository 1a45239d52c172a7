"""A network of one's own for Lab Streaming Layer, which calls out to and listens on all it finds.

The work runs in a new process, in a network namespace that has loopback alone.
"""

import importlib
import importlib.util
import os
import pickle
import shutil
import socket
import subprocess
import sys

import pytest

from tests.rigs import missing
from tests.rigs.listeners import ROOT

SESSION_ID = "rig"
_ISOLATED = ("unshare", "-n", "sh", "-c", 'ip link set lo up && exec "$@"', "sh")
_SETTINGS = f"[multicast]\nResolveScope = machine\n[lab]\nSessionID = {SESSION_ID}\n"
_HAS_LOOPBACK_ALONE = "import socket; assert [n for _, n in socket.if_nameindex()] == ['lo']"


def run_isolated(module, function, folder):
    """Return what a function returns there, or skip where there is no such place."""
    probe = [*_ISOLATED, sys.executable, "-c", _HAS_LOOPBACK_ALONE]
    if not shutil.which("unshare") or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("no network namespace with loopback alone can be made here")
    if importlib.util.find_spec("pylsl") is None:
        missing("pylsl")
    settings, result = folder / "lsl_api.cfg", folder / "result"
    settings.write_text(_SETTINGS)
    command = [*_ISOLATED, sys.executable, "-m", __name__, module, function, str(result)]
    subprocess.run(
        command, cwd=ROOT, env={**os.environ, "LSLAPICFG": str(settings)}, timeout=400, check=True
    )
    return pickle.loads(result.read_bytes())


if __name__ == "__main__":
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        sys.exit("this must run in a network namespace with loopback alone")
    result = getattr(importlib.import_module(sys.argv[1]), sys.argv[2])()
    with open(sys.argv[3], "wb") as file:  # noqa: PTH123
        pickle.dump(result, file)
