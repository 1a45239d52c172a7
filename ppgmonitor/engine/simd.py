"""Which instruction set the filters run on. All of them give the same results, bit for bit."""

from __future__ import annotations

import functools
import os

from ppgmonitor import _native
from ppgmonitor.model import InputError

OVERRIDE_VARIABLE = "PPGMONITOR_SIMD"


def simd_paths() -> tuple[str, ...]:
    """Return the paths that this processor can run, fastest first."""
    return tuple(_native.simd_paths())


def simd_path() -> str:
    """Return the path in use: "AVX2", "SSE4.2", "NEON" or "scalar"."""
    apply_override()
    return _native.simd_path()


def use_simd_path(name: str) -> None:
    """Make every filter of this process use one of `simd_paths()`."""
    apply_override()
    _select(name, "the SIMD path")


@functools.cache
def apply_override() -> None:
    """Follow the environment variable, once."""
    if name := os.environ.get(OVERRIDE_VARIABLE):
        _select(name, OVERRIDE_VARIABLE)


def _select(name: str, subject: str) -> None:
    paths = {path.lower(): path for path in simd_paths()}
    if name.lower() not in paths:
        raise InputError(
            f"{subject} must be one of {', '.join(paths.values())} on this processor, got {name!r}"
        )
    _native.use_simd_path(paths[name.lower()])
