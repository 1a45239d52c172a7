"""The command line. Each command is a module with `configure(parser)` and `run(args) -> int`."""

from __future__ import annotations

import argparse
import difflib
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

# No command multiplies large matrices, and starting a thread for each core would delay them all.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from ppgmonitor import __version__
from ppgmonitor.model import InputError
from ppgmonitor.model.errors import EngineError
from ppgmonitor.text.phrases import printable

COMMANDS = {
    "monitor": "show a source in the window",
    "record": "print a source's readings and store the session, without a window",
    "analyze": "work out beats and vitals from files",
    "calibrate": "make a user's alpha profile",
    "sessions": "list or delete the stored sessions",
    "users": "list, add, rename or erase users",
    "export": "write a stored session as CSV or EDF+",
    "report": "write a stored session's PDF report",
    "backup": "copy the store, or some sessions, into one file",
    "import": "add the sessions of a backup to the store",
    "devices": "list the sensors within reach",
    "doctor": "check Bluetooth, ports, audio, display and SIMD path",
}
BAD_INPUT_STATUS = 2
FAILURE_STATUS = 1


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def _parser_for(arguments: Sequence[str]) -> tuple[str, argparse.ArgumentParser, Sequence[str]]:
    if arguments and arguments[0] in COMMANDS:
        name = arguments[0]
        return name, _Parser(prog=f"ppgmonitor {name}", description=COMMANDS[name]), arguments[1:]
    _refuse_misspelt(arguments[0] if arguments else "")
    listing = "\n".join(f"  {name:<11}{purpose}" for name, purpose in COMMANDS.items())
    parser = _Parser(
        prog="ppgmonitor",
        description="Open the window, or run one of the commands below.",
        epilog=f"commands:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"ppgmonitor {__version__}")
    return "window", parser, arguments


def _refuse_misspelt(word: str) -> None:
    near = difflib.get_close_matches(word, COMMANDS, 1, 0.75)
    if near and word.isalpha() and not os.path.lexists(word):
        raise InputError(f"{word}: no such file or command; did you mean '{near[0]}'?")


def _fail(message: str, status: int) -> int:
    print("ppgmonitor:", printable(message), file=sys.stderr)
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a Windows pipe lacks most of Unicode
    try:
        name, parser, rest = _parser_for(sys.argv[1:] if argv is None else argv)
        # Imported late, so that a command loads only the libraries it needs.
        command = importlib.import_module(f"ppgmonitor.cli.{name}")
        command.configure(parser)
        return int(command.run(parser.parse_args(rest)))
    except InputError as error:
        return _fail(str(error), BAD_INPUT_STATUS)
    except EngineError as error:
        return _fail(str(error), FAILURE_STATUS)
    except BrokenPipeError:
        # Python flushes stdout once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILURE_STATUS
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(f"{place}{error.strerror or error}", FAILURE_STATUS)
    except KeyboardInterrupt:
        return _fail("interrupted", FAILURE_STATUS)
