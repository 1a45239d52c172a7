"""The one way to pylsl, an optional extra. It uses the network, so it loads only on request."""

from __future__ import annotations

from typing import Any

from ppgmonitor.model import InputError

INSTALL_HINT = "install it with: pip install 'ppgmonitor[lsl]'"


def load_pylsl() -> Any:
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError) as error:
        raise InputError(f"Lab Streaming Layer needs pylsl; {INSTALL_HINT}") from error
    return pylsl
