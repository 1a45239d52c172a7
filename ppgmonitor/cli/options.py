"""The flags that several commands share."""

from __future__ import annotations

import argparse
import dataclasses
import math

from ppgmonitor.ingest.channel_choice import CHANNELS_HELP
from ppgmonitor.ingest.units import TIME_UNITS
from ppgmonitor.live.sources import SOURCE_HELP, SourceOptions, open_source
from ppgmonitor.model import LiveSource


def positive_number(text: str) -> float:
    """An argparse type: a finite number above 0."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"must be a number above 0, got {text!r}")
    return number


def positive_integer(text: str) -> int:
    """An argparse type: a whole number above 0."""
    if not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"must be a whole number above 0, got {text!r}")
    return int(text)


def _speed(text: str) -> float:
    return math.inf if text == "max" else positive_number(text)


def add_reading_options(parser: argparse._ActionsContainer) -> None:
    """Add the flags that say how to read a file or a sensor."""
    parser.add_argument(
        "--rate", dest="rate_hz", type=positive_number, metavar="HZ", help="the sample rate"
    )
    parser.add_argument("--channels", metavar="LIST", help=CHANNELS_HELP)
    parser.add_argument("--time-unit", choices=TIME_UNITS, help="the unit of a file's time column")


def add_source_options(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    group = parser.add_argument_group("source")
    group.add_argument("--source", required=required, metavar="SRC", help=SOURCE_HELP)
    add_reading_options(group)
    group.add_argument(
        "--speed",
        type=_speed,
        metavar="X",
        help="play a file, session or simulation X times as fast, or 'max' (default: 1)",
    )
    group.add_argument(
        "--baud", type=positive_integer, help="a serial port's speed (default: detected)"
    )
    group.add_argument("--protocol", help="the sensor's protocol (default: detected)")
    group.add_argument("--sdk-mode", action="store_true", help="Polar: allow the higher rates")
    group.add_argument("--pair", action="store_true", help="pair with a Bluetooth sensor first")
    group.add_argument(
        "--carrier",
        dest="carrier_hz",
        type=positive_number,
        metavar="HZ",
        help="audio: play this tone to the sensor and demodulate it",
    )
    group.add_argument(
        "--no-dtr-rts",
        action="store_true",
        help="serial: release DTR and RTS, which hold some ESP32 boards in reset",
    )


def add_seconds_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seconds", type=positive_number, metavar="N", help="end after N seconds of wall time"
    )


def add_preset_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--preset",
        default="default",
        metavar="P",
        help="the filter chain: default, ema, ema-adaptive, butterworth, kalman, wavelet "
        "or a TOML file",
    )


def add_lsl_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--lsl-out",
        nargs="?",
        const="ppgmonitor",
        metavar="NAME",
        help="publish signals, beats and vitals on the network by Lab Streaming Layer",
    )


def source_from(args: argparse.Namespace, *, patient: bool = False) -> LiveSource:
    """Open what the flags of `add_source_options` describe."""
    names = {field.name for field in dataclasses.fields(SourceOptions)}
    given = {name: value for name, value in vars(args).items() if name in names}
    return open_source(args.source, SourceOptions(**given, patient=patient))
