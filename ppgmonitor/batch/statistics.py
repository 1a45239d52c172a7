"""NAME.statistics.csv: what playback would show of a file, with the edits made there."""

from __future__ import annotations

from pathlib import Path

from ppgmonitor.engine import Settings, run
from ppgmonitor.export import export_review
from ppgmonitor.formats.result_files import result_path
from ppgmonitor.model import Recording, Table
from ppgmonitor.review import Review
from ppgmonitor.store import StoreError, data_folder, read_store
from ppgmonitor.store.store_file import FILE_NAME


def write_file_statistics(
    recording: Recording, settings: Settings | None, offline: bool, stem: Path
) -> list[str]:
    """Write the table, and return notes for the user."""
    review, notes = Review.of_recording(recording, settings), []
    if offline and recording.info.has_wave:
        parts = list(run(recording, settings, offline=True, check_units=False))
        review.take_results(
            Table.join(p.readings for p in parts), Table.join(p.beats for p in parts)
        )
    restore = review.annotations.restore_from
    try:
        has_store = (data_folder() / FILE_NAME).exists()
        if has_store and read_store(lambda store: restore(store.file_annotations, keep=False)):
            notes.append("the statistics use the edits and spans that were made in the window")
    except StoreError as error:
        notes.append(f"the statistics are without any edits made in the window: {error}")
    export_review(review, result_path(stem, "statistics"), "statistics")
    return notes
