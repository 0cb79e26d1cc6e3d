"""Proves on the device itself what its maker's documents leave open."""

import contextlib
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from analysis.errors import InputError
from drivers.frames.analog import AnalogFrame
from drivers.interfaces import InstrumentError
from rig.control.bench.bench import Timing
from rig.control.bench.connection import connect
from rig.control.bench.file import load_bench
from rig.operations.commissioning.by_hand import RATE

_STREAM_S = 2.0
_ARMED = "armed"


def prove_stream(frame: AnalogFrame, timing: Timing) -> str:
    """With the interlock open. A steady command is fed as in a run, in odd numbers of samples."""
    force = float(frame.measure().force.mean())
    lead, taken = int(timing.lead * RATE), 0
    try:
        frame.start(RATE, np.full(written := lead, force))
        ticks = [time.perf_counter()]
        while ticks[-1] < ticks[0] + _STREAM_S + timing.lead:
            time.sleep(timing.tick)
            taken += len(frame.read().force)
            frame.write(np.full(count := max(taken + lead - written, 0) | 1, force))
            written += count
            ticks.append(time.perf_counter())
        taken += len(frame.read().force)
        _, played = frame.cut()
    except InstrumentError as error:
        frame.daq.stop()
        raise InputError(
            f"The DAQ did not play a stream. {error} Lengthen daq.lead, or use a PCIe device."
        ) from None
    if not (taken >= _STREAM_S * RATE and taken - 2 <= played < written):
        raise InputError(
            f"The DAQ measured {taken} samples and says that it played {played}, of {written}. "
            "Its output and its input must run on one clock."
        )
    pause = f"The computer paused for up to {np.diff(ticks).max():.3f} s"
    if np.diff(ticks).max() >= timing.watchdog:
        raise InputError(f"{pause}, which would trip the watchdog. Lengthen daq.lead.")
    return (
        f"It played {played} samples with no gap, and stopped when its queue was cut. "
        f"{pause}, of the {timing.watchdog:.3g} s that the watchdog allows."
    )


@contextlib.contextmanager
def feeding_watchdog(bench: Path) -> Iterator[Callable[[], None]]:
    """A second program takes the bench and feeds its watchdog. Gives the function that kills it."""
    command, pipe = [sys.executable, "-P", "-m", __name__, str(bench)], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, errors="replace") as child:
        assert child.stdout is not None

        def kill() -> None:
            child.kill()
            child.wait()

        try:
            if (said := child.stdout.readline().strip()) != _ARMED:
                raise InputError(f"A second program could not take the bench. {said}")
            yield kill
        finally:
            kill()


def _feed_until_killed(path: Path) -> None:
    bench = load_bench(path)[0]
    # The pipe closes when the first program dies. On Windows the parent may be only a launcher.
    first_program = threading.Thread(target=os.read, args=(0, 1), daemon=True)
    with contextlib.ExitStack() as resources:
        daq = connect(bench, resources, pushes=False).frame.daq
        daq.disarm_watchdog()
        daq.arm_watchdog(bench.daq.watchdog_time)
        print(_ARMED, flush=True)
        first_program.start()
        while first_program.is_alive():
            time.sleep(bench.daq.watchdog_time / 10)
            daq.feed_watchdog()


if __name__ == "__main__":
    try:
        _feed_until_killed(Path(sys.argv[1]))
    except (InputError, InstrumentError) as failure:
        print(failure)
