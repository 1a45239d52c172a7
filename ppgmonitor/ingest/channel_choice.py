"""Which columns are the pulse waves: by their names, or as `--channels` says."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from ppgmonitor.ingest.column_names import axis_of, bare_words, is_time, role_of
from ppgmonitor.model.errors import InputError
from ppgmonitor.model.stream import Channel, Role

CHANNELS_HELP = (
    "the pulse columns, by name or number (PLETH or 2,3), with roles (red=CH1,ir=CH2), "
    "or as labels for unnamed columns in order (time,_,red,ir)"
)
_SKIPS = ("_", "-", "skip")
_LISTED_NAMES = 12


@dataclass(frozen=True)
class ChannelChoice:
    """Column numbers count from 0. `channels[i]` is found in `columns[i]`."""

    columns: tuple[int, ...] = ()
    channels: tuple[Channel, ...] = ()
    axes: tuple[int, ...] = ()  # the accelerometer's x, y and z, or none
    time: int | None = None  # only where the user named it


def choose_channels(
    names: Sequence[str], text: str | None = None, *, reserved: Collection[int] = ()
) -> ChannelChoice:
    """Pick columns as `text` says or, without it, those whose names are recognised.

    An unnamed column has the name "". Labels given in order pass over the `reserved` columns,
    unless there is a label for the time or for every column.
    """
    picks = _recognised(names) if text is None else list(_picks(names, text, reserved))
    time = next((i for i, label in picks if is_time(label)), None)
    waves = [(i, label) for i, label in picks if i != time and axis_of(label) is None]
    if text is not None:
        _check(picks, waves, text)
    columns = tuple(i for i, _ in waves)
    others = [(i, name) for i, name in enumerate(names) if i not in columns]
    return ChannelChoice(
        columns,
        tuple(_channels(waves, names)),
        find_axes(picks) or find_axes(others),
        time,
    )


def find_axes(named_columns: Sequence[tuple[int, str]]) -> tuple[int, ...]:
    """Return the first column of each accelerometer axis, or nothing unless all three are there."""
    first = {axis_of(name): column for column, name in reversed(named_columns)}
    return tuple(first[axis] for axis in range(3)) if first.keys() >= {0, 1, 2} else ()


def list_columns(names: Sequence[str]) -> str:
    """Name the columns for a message."""
    if not any(names):
        return f"1 to {len(names)}" if len(names) > 1 else "1"
    shown = [name[:40] or str(i + 1) for i, name in enumerate(names[:_LISTED_NAMES])]
    return ", ".join(shown) + (", …" if len(names) > _LISTED_NAMES else "")


def _recognised(names: Sequence[str]) -> list[tuple[int, str]]:
    """A lone letter is a colour only among its fellows: R with G and B, or R with IR."""
    letters = {name.strip().lower() for name in names}
    roles = {role_of(name) for name in names if len(name.strip()) > 1}
    is_camera = letters >= set("rgb") and "c" not in letters
    # "A (V)" and "B (V)" are the inputs of an oscilloscope.
    if any(bare_words(name) == ["a"] for name in names):
        names = ["" if bare_words(name) == ["b"] and not is_camera else name for name in names]
    is_oximeter = Role.INFRARED in roles and Role.RED not in roles
    return [
        (i, name)
        for i, name in enumerate(names)
        if role_of(name) and (len(name.strip()) > 1 or is_camera or is_oximeter)
    ]


def _picks(names: Sequence[str], text: str, reserved: Collection[int]) -> Iterator[tuple[int, str]]:
    """Yield each item's column, and the label that says what the column is."""
    items = [item.strip() for item in text.split(",") if item.strip()]
    labels_all = len(items) == len(names) or any(is_time(item) for item in items)
    in_order = [i for i in range(len(names)) if labels_all or i not in reserved]
    for position, item in enumerate(items):
        column = _find(names, item)
        if column is not None:
            yield column, item if role_of(item) else _wave_label(names[column], item)
        elif "=" in item:
            yield _assignment(names, item)
        elif item in _SKIPS:
            continue
        elif item.lstrip("#").isdecimal() or position >= len(in_order) or names[in_order[position]]:
            raise _unknown(names, item)
        else:
            yield in_order[position], item


def _wave_label(name: str, item: str) -> str:
    """A picked column is a pulse wave, unless it was picked by a name such as "time"."""
    return name if role_of(name) or (item.casefold() == name.casefold() and _is_label(name)) else ""


def _assignment(names: Sequence[str], item: str) -> tuple[int, str]:
    label, source = (part.strip() for part in item.split("=", 1))
    if not _is_label(label) and _is_label(source):
        label, source = source, label
    if not _is_label(label):
        roles = ", ".join(role.value for role in Role)
        raise InputError(f"--channels: '{label}' is none of {roles}, time, acc_x, acc_y, acc_z")
    column = _find(names, source)
    if column is None:
        raise _unknown(names, source)
    return column, label


def _is_label(text: str) -> bool:
    return role_of(text) is not None or axis_of(text) is not None or is_time(text)


def _find(names: Sequence[str], item: str) -> int | None:
    folded = [name.strip().casefold() for name in names]
    if item.casefold() in folded:
        return folded.index(item.casefold())
    # "#2" is the second column even where one is called "2".
    if (number := item.removeprefix("#")).isdecimal():
        return int(number) - 1 if len(number) < 9 and 1 <= int(number) <= len(names) else None
    # "red" finds RED_ADC.
    alike = [i for i, name in enumerate(names) if role_of(name) == item.casefold()]
    return alike[0] if len(alike) == 1 else None


def _unknown(names: Sequence[str], item: str) -> InputError:
    hint = " (numbers count from 1)" if item == "0" else ""
    return InputError(
        f"--channels: there is no column '{item}'{hint}; the columns are {list_columns(names)}"
    )


def _check(picks: list[tuple[int, str]], waves: list[tuple[int, str]], text: str) -> None:
    if not waves:
        raise InputError(f"--channels '{text}' names no pulse column")
    if len({column for column, _ in picks}) < len(picks):
        raise InputError(f"--channels '{text}' names a column twice")
    if any(axis_of(label) is not None for _, label in picks) and not find_axes(picks):
        raise InputError(f"--channels '{text}' needs all of acc_x, acc_y and acc_z, or none")


def _channels(waves: list[tuple[int, str]], names: Sequence[str]) -> Iterator[Channel]:
    taken: set[str] = set()
    for column, label in waves:
        is_telling = label and (label != Role.PPG or len(waves) == 1)
        name = names[column].strip() or (label if is_telling else f"column {column + 1}")
        if name in taken:
            name = f"{name} ({column + 1})"
        taken.add(name)
        yield Channel(name, role_of(label) or Role.PPG)
