"""Logs each overload, underload and marker band as an event, once its first cycle is measured."""

from collections import Counter

import numpy as np

from rig.control.force.cycle_queue import Rows
from rig.core.events import EventKind
from rig.plan.steps.overloads import Overloads
from rig.plan.testfile.model import FatigueTest
from rig.record.checkpoint import Checkpoint
from rig.record.writer import RecordWriter


class OverloadLog:
    def __init__(self, writer: RecordWriter, checkpoint: Checkpoint) -> None:
        self._writer = writer
        self._recorded = Counter({checkpoint.step: checkpoint.progress.cycles})
        self._inserts: dict[int, Overloads] = {}

    def adopt(self, test: FatigueTest) -> None:
        steps = enumerate(test.programmes(), 1)
        self._inserts = {
            n: each.cycle_shape.inserts for n, each in steps if each.cycle_shape.inserts
        }

    def add(self, rows: Rows) -> None:
        """These have just been added to the record's cycles."""
        steps, before = rows["step"], self._writer.cycles - len(rows)
        for step in dict.fromkeys(steps.tolist()):
            own, first = np.flatnonzero(steps == step), self._recorded[step]
            self._recorded[step] += len(own)
            if step not in self._inserts:
                continue
            for cycle, each in self._inserts[step].beginning_in(first, len(own)):
                row = int(own[cycle - first])
                time = float(rows["time_s"][row])
                details = {"step": step, "cycles": each.cycles}
                self._writer.event(
                    before + row + 1, time, EventKind(each.kind), str(each), **details
                )
