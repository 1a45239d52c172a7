"""How much a file may ask of the machine. Each limit lies well above real use."""

from ppgmonitor.model import InputError

MAX_FILE_BYTES = 64 * 10**9  # also after decompression
MAX_LOADED_BYTES = 2 * 10**9  # for the formats that their libraries load whole
MAX_PARSED_BYTES = 250 * 10**6  # for text that is loaded whole, which takes ten times its size
MAX_ARCHIVE_FILES = 20_000
MAX_WORKBOOK_CELLS = 50 * 10**6
MAX_LINE_CHARS = 10**6
MAX_COLUMNS = 1024
MAX_VARIABLES = 20_000
MAX_PREAMBLE_LINES = 1000
MAX_FILE_RATE_HZ = 17_000  # a file faster than the engine is averaged down

# Recordings shrink 3 to 20 times. Only a flat line shrinks more, so a short one is let through.
MAX_EXPANSION = 200
FREE_EXPANSION_BYTES = 32 * 10**6


def check_size(size: int, limit: int, kind: str = "files") -> None:
    if size > limit:
        shown = f"{limit / 1e9:g} GB" if limit >= 1e9 else f"{limit / 1e6:g} MB"
        raise InputError(f"it holds over {shown}, the limit for {kind}; split it")


def check_expansion(unpacked_bytes: int, packed_bytes: int) -> None:
    if unpacked_bytes > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed_bytes):
        raise InputError(
            f"it unpacks to over {MAX_EXPANSION} times its size, the limit for decompression"
        )
