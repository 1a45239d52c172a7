"""One way to refuse a number that is out of range."""

from ppgmonitor.model.errors import InputError


def check_range(name: str, value: float, limits: tuple[float, float]) -> None:
    """Raise `InputError` with the rule and the value, also for NaN."""
    low, high = limits
    if not low <= value <= high:
        raise InputError(f"{name} must lie between {low:g} and {high:g}, got {value:g}")
