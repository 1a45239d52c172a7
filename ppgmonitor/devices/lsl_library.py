"""The one way to pylsl, an optional extra. It uses the network, so it loads only on request."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from ppgmonitor.model import InputError

INSTALL_HINT = "install it with: pip install 'ppgmonitor[lsl]'"
MISSING = f"Lab Streaming Layer needs pylsl; {INSTALL_HINT}"
# Where liblsl looks for its settings, after the file that LSLAPICFG names.
_SETTINGS_FILES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
_QUIET = "\n[log]\nlevel = -3\n"


def load_pylsl() -> Any:
    is_first = "pylsl" not in sys.modules
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError) as error:
        raise InputError(MISSING) from error
    if is_first:
        _keep_quiet(pylsl)
    return pylsl


def _keep_quiet(pylsl: Any) -> None:
    """liblsl logs to stderr unless its settings say not to. The user's own settings stay."""
    # An older library cannot be told, and reads the file itself; so it does with an odd file.
    with suppress(AttributeError, NotImplementedError, OSError, RuntimeError, UnicodeError):
        names = (os.environ.get("LSLAPICFG", ""), *_SETTINGS_FILES)
        paths = (Path(name).expanduser() for name in names if name)
        settings = next((path.read_text("utf-8") for path in paths if path.exists()), "")
        if "[log]" not in settings:
            pylsl.set_config_content(settings + _QUIET)
