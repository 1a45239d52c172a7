"""What the computer says about itself."""

from __future__ import annotations

from typing import Any

_PROCESSOR_SENSORS = ("coretemp", "k10temp", "zenpower", "cpu_thermal", "soc_thermal", "acpitz")


def host_temperature_c() -> float | None:
    """Return the processor's temperature where the system gives it. This can take a while."""
    import psutil

    try:
        sensors: dict[str, list[Any]] = getattr(psutil, "sensors_temperatures", dict)()
    except OSError:
        return None
    for name in _PROCESSOR_SENSORS:
        if readings := [entry.current for entry in sensors.get(name, ()) if entry.current]:
            return float(max(readings))
    return None
