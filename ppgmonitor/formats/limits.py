"""How much a file may ask of the machine. Each limit lies well above real use."""

MAX_FILE_BYTES = 64 * 10**9  # also after decompression
MAX_LOADED_BYTES = 2 * 10**9  # for XDF files and workbooks, which their libraries load whole
MAX_WORKBOOK_CELLS = 50 * 10**6
MAX_LINE_CHARS = 10**6
MAX_COLUMNS = 1024
MAX_PREAMBLE_LINES = 1000
MAX_FILE_RATE_HZ = 17_000  # a file faster than the engine is averaged down

# Recordings shrink 3 to 20 times. Only a flat line shrinks more, so a short one is let through.
MAX_EXPANSION = 200
FREE_EXPANSION_BYTES = 32 * 10**6
