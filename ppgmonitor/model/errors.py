"""The exceptions that users are meant to read."""


class InputError(ValueError):
    """Bad input or usage. The message is one line that names the cause and, if known, the cure."""


class EngineError(RuntimeError):
    """The engine failed during a measurement, through no fault of the input."""


def check_range(name: str, value: float, limits: tuple[float, float]) -> None:
    """Raise `InputError` with the rule and the value, also for NaN."""
    low, high = limits
    if not low <= value <= high:
        raise InputError(f"{name} must lie between {low:g} and {high:g}, got {value:g}")
