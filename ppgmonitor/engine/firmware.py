"""A chain's coefficients as a C header."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import numpy as np

from ppgmonitor.engine.presets import error_context
from ppgmonitor.engine.stages.base import Coefficients, Stage
from ppgmonitor.model import Array, InputError

_Q15_ONE = 32768
_Q15_TOLERANCE = 0.01


def c_header(stages: Sequence[Stage], rate_hz: float, number_format: str) -> str:
    if number_format not in ("float", "q15"):
        raise InputError(f"number_format must be one of float, q15, got {number_format!r}")
    declare = _q15_lines if number_format == "q15" else _float_lines
    lines = [f"/* Filter coefficients for {rate_hz:g} Hz, in the order of the chain. */"]
    lines += ["#include <stdint.h>"] if number_format == "q15" else []
    for number, stage in enumerate(stages, 1):
        with error_context(f"stage {number} ({stage.kind})"):
            summary = stage.summary(rate_hz).replace("α", "alpha").replace("×", "x")
            tables = stage.coefficients(rate_hz)
        lines += ["", f"/* {number}. {stage.title}: {summary} */"]
        for table in tables:
            name = f"ppg_{number}_{stage.kind.replace('-', '_')}_{table.name}"
            lines += [f"/* {table.meaning} */", *declare(name, table)]
    return "\n".join(lines) + "\n"


def _float_lines(name: str, table: Coefficients) -> list[str]:
    return _array_lines(f"float {name}", table.values, "{:#.9g}f")


def _q15_lines(name: str, table: Coefficients) -> list[str]:
    """Values of 1 and more are halved until they fit; the shift undoes that after the sum."""
    shift = 0
    while True:
        scaled = table.values * _Q15_ONE / 2**shift
        counts = np.round(scaled)
        if counts.min() >= -_Q15_ONE and counts.max() < _Q15_ONE:
            break
        shift += 1
    lines = [f"#define {name.upper()}_SHIFT {15 - shift} /* shift each sum right by this */"]
    exact, rounded = _critical(table, scaled, 15 - shift), _critical(table, counts, 15 - shift)
    if np.any(np.abs(rounded - exact) > _Q15_TOLERANCE * np.abs(exact) + 1e-6):
        lines.append("/* Warning: 16 bits change this filter by over 1 %. Use wider numbers. */")
    return lines + _array_lines(f"int16_t {name}", counts.astype(np.int64), "{}")


def _critical(table: Coefficients, counts: Array, bits: int) -> Array:
    """Return the quantities that set the filter's corner and gain."""
    if table.name == "sections":
        return np.concatenate([counts[:, 0], 2**bits + counts[:, 3] + counts[:, 4]])
    return counts.sum(keepdims=True) if table.name == "taps" else counts


def _array_lines(declaration: str, values: np.ndarray, form: str) -> list[str]:
    shape = "".join(f"[{size}]" for size in values.shape)
    rows = [", ".join(form.format(value) for value in row) for row in np.atleast_2d(values)]
    body = [f"{{{row}}}," for row in rows] if values.ndim == 2 else textwrap.wrap(rows[0], 92)
    return [f"static const {declaration}{shape} = {{", *(f"    {line}" for line in body), "};"]
