"""Emulated hardware, reached through the real bleak, pyserial and sounddevice."""

import os
import shutil
import sys
import time

import pytest

PATIENCE_S = 90


def missing(what):
    """Skip for want of a rig; in CI that is a failure."""
    if os.environ.get("CI") == "true":
        pytest.fail(f"the test rig needs {what}")
    pytest.skip(f"the test rig needs {what}")


def require(*programs):
    if sys.platform != "linux":
        pytest.skip("the rigs run on Linux only")
    for program in programs:
        if shutil.which(program) is None:
            missing(program)


def wait_until(condition, patience_s=PATIENCE_S):
    """Return whether `condition()` came true in time."""
    deadline_s = time.monotonic() + patience_s
    while not condition():
        if time.monotonic() > deadline_s:
            return False
        time.sleep(0.05)
    return True
