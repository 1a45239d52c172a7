"""Making a session out of a recording, or out of another session, in one go."""

from __future__ import annotations

import contextlib
from collections import deque
from collections.abc import Callable

import numpy as np

from ppgmonitor.engine import Settings
from ppgmonitor.engine.device_numbers import pipeline_for
from ppgmonitor.formats import FileRecording
from ppgmonitor.ingest.column_names import Quantity, quantity_of
from ppgmonitor.live.rerun import Rerun
from ppgmonitor.model import Beat, DeviceReading, Frames, InputError, Reading, Recording, Table
from ppgmonitor.store import StoredSession
from ppgmonitor.store.entries import BLOCK_SAMPLES, SettingsChange, sample_count
from ppgmonitor.store.session_writer import Batch, SessionWriter
from ppgmonitor.store.store import scratch_sessions

_SPO2_LIMITS_PCT = (40, 100)  # oximeters write 0 or 127 when they have no value

# Hears the share that is done, from 0 to 1, and may raise in order to cancel.
Progress = Callable[[float], None]


def analyse_into_scratch(
    recording: Recording, settings: Settings, progress: Progress | None
) -> StoredSession:
    """Read a recording once. After that, playback can seek in it as in any session."""
    info = recording.info
    sessions = scratch_sessions()
    writer = sessions.begin(info, settings.to_json(), started_unix_s=info.started_unix_s)
    pipeline = pipeline_for(info, settings, signals=False)
    batch, samples, oximeter = Batch(), 0, _own_spo2(recording)
    for packet in recording.packets():
        batch.add_packet(packet)
        while oximeter and (info.stamps_of(packet)[-1:] >= oximeter[0].time_s).any():
            batch.add_packet(oximeter.popleft())
        samples += sample_count(packet)
        results = pipeline.push(packet)
        batch.add_results(results.readings, results.beats)
        if samples >= BLOCK_SAMPLES and isinstance(packet, Frames):
            writer.append(batch)
            batch, samples = Batch(), 0
            if progress:
                progress(_share_read(recording, packet))
    results = pipeline.finish()
    batch.add_results(results.readings, results.beats)
    writer.append(batch, last=True)
    return sessions.open(writer.session_id)


def _own_spo2(recording: Recording) -> deque[DeviceReading]:
    """Return a reading for each second of a file's own SpO2 signal, if it has one."""
    readings: deque[DeviceReading] = deque()
    if not isinstance(recording, FileRecording):
        return readings
    for title in (each for each in recording.other_titles if quantity_of(each) is Quantity.SPO2):
        # A fault in this signal does not cost the pulse.
        with contextlib.suppress(InputError):
            for times_s, values in recording.other_signal(title, lambda _: None):
                low, high = _SPO2_LIMITS_PCT
                rows = np.flatnonzero((values >= low) & (values <= high) & (times_s >= 0))
                rows = rows[np.unique(np.floor(times_s[rows]), return_index=True)[1]]
                pairs = zip(times_s[rows].tolist(), values[rows].tolist(), strict=True)
                readings.extend(DeviceReading(time_s, spo2_pct=pct) for time_s, pct in pairs)
        if readings:
            break
    return readings


def _share_read(recording: Recording, latest: Frames) -> float:
    if recording.info.duration_s and len(latest.times_s):
        return min(1.0, max(0.0, float(latest.times_s[-1]) / recording.info.duration_s))
    return float(getattr(recording, "progress", 0.0))  # a text file knows only its bytes


def copy_session(
    rerun: Rerun,
    writer: SessionWriter,
    results: tuple[Table[Reading], Table[Beat]],
    progress: Progress | None,
) -> None:
    """Append the raw data with these results, and with the settings that they came from."""
    stored = rerun.stored
    for index in range(len(stored.places)):
        entries = [
            SettingsChange(entry.time_s, rerun.settings_from(entry.settings_json).to_json())
            if isinstance(entry, SettingsChange)
            else entry
            for entry in stored.entries(index)
        ]
        writer.append(Batch(entries))
        if progress:
            progress((index + 1) / len(stored.places))
    batch = Batch()
    batch.add_results(*results)
    writer.append(batch, last=True)
