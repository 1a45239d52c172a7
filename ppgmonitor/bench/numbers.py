"""A panel's curves as a CSV table, with a row for each point."""

from __future__ import annotations

from pathlib import Path

from ppgmonitor.formats.safe_output import csv_line, csv_rows, number_cells, whole_text_file
from ppgmonitor.model import Array

Series = dict[str, tuple[Array, Array]]


def write_numbers(path: Path, x_name: str, series: Series) -> None:
    with whole_text_file(path) as file:
        file.write(csv_line(["series", x_name, "value"]))
        for name, (x, y) in series.items():
            names = [csv_line([name]).removesuffix("\n")] * len(x)
            file.write(csv_rows([names, number_cells(x, "%.7g"), number_cells(y, "%.9g")]))
