"""Records written by hand, whose contents are known without running the engine."""

import numpy as np

from rig.record.layout import CYCLE_COLUMNS, READING_COLUMNS
from rig.record.writer import RecordWriter

INFO = {"name": "Bar 7", "mode": "simulated", "started": "2026-01-05T09:30:00+00:00"}
FINISHED = {"status": "finished", "reason": "cycles", "message": "Done.", "test_seconds": 3725.0}


def cycles(count, first=0, step=1, valley=None, peak=None):
    """Measured exactly as asked for. By default, each peak is its own cycle's number."""
    numbers = first + 1 + np.arange(count)
    rows = np.zeros(count, CYCLE_COLUMNS)
    rows["time_s"] = numbers / 7
    rows["step"] = step
    rows["confirmed"] = 1
    for side, force in (("min", 0 if valley is None else valley), ("max", peak)):
        for prefix in ("target_", "command_", ""):
            rows[f"{prefix}{side}_N"] = numbers if force is None else force
    return rows


def readings(at_cycles, lengths, sigma=0.003):
    rows = np.zeros(len(at_cycles), READING_COLUMNS)
    rows["cycle"], rows["time_s"] = at_cycles, np.asarray(at_cycles) / 7
    rows["crack_length_mm"] = lengths
    rows["sigma_mm"] = np.where(np.isnan(lengths), np.nan, sigma)
    return rows


def write_record(path, streams=None, events=(), summary=FINISHED, **info):
    writer = RecordWriter.create(path, INFO | info, threaded=False)
    for name, rows in (streams or {}).items():
        writer.append(name, rows)
    for event in events:
        writer.event(*event[:4], **dict(*event[4:]))
    writer.put("summary", summary)
    assert writer.close()
    return path
