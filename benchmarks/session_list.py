"""Does the list of sessions stay quick when there are many?

    python benchmarks/session_list.py [--sessions 100000]

Each step runs in the real window, and includes drawing it. The peer is reading every session.
"""

import argparse
import time

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication
from virtual_screen import run_on_virtual_screen

from ppgmonitor.devices.simulator import Scenario, simulate
from ppgmonitor.review import Review
from ppgmonitor.ui.application import application
from ppgmonitor.ui.shell import Shell


def fill(store, count):
    """Copy one session's description and result, with other times and values and no samples."""
    Review.of_recording(simulate(Scenario(duration_s=10))).keep(store)
    store.database.change(
        "WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < ?)"
        " INSERT INTO sessions (started_unix_s, updated_unix_s, finished, info)"
        " SELECT started_unix_s - 600 * i, 0, 1, info FROM sessions, n WHERE id = 1",
        count,
    )
    store.database.change(
        "INSERT INTO results SELECT id, 50 + id * 7 % 80, spo2_pct, NULL, NULL, ranges,"
        " iif(id * 7 % 80 > 70, 'pulse_high', ''), spo2_basis, 1"
        " FROM sessions, (SELECT * FROM results) WHERE id > 1"
    )


def cpu_s(step):
    start_s = time.process_time()
    step()
    QApplication.processEvents()
    return time.process_time() - start_s


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sessions", type=int, default=100_000)
    with application() as context:
        fill(context.store, parser.parse_args().sessions)
        shell = Shell(context)
        shell.show()
        shell.show_page("sessions")
        page, header = shell.page, shell.page.table.horizontalHeader()
        QApplication.processEvents()
        steps = {
            "list": page.refresh,
            "scroll to the end": page.table.scrollToBottom,
            "sort by pulse": lambda: header.setSortIndicator(3, Qt.SortOrder.DescendingOrder),
            "choose all": page.table.selectAll,
            "search": lambda: (page.search.setText("guest"), page.refresh()),
            "filter by flag": lambda: (
                page.search.clear(),
                page.filters.flags.setCurrentIndex(1),
                page.refresh(),
            ),
        }
        times_s = {name: cpu_s(step) for name, step in steps.items()}
        shell.close()
        peer_s = cpu_s(context.store.sessions.all)
    for name, spent_s in {**times_s, "read every session": peer_s}.items():
        print(f"{name:20} {spent_s:6.2f} s of CPU {spent_s / peer_s:6.2f} of the peer")
    return 0


if __name__ == "__main__":
    run_on_virtual_screen(main)
