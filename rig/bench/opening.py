"""Opens the bench that a bench file describes."""

from pathlib import Path

from analysis.errors import InputError
from drivers.interfaces import FrameRating
from rig.bench.bench import Bench
from rig.testfile.model import FatigueTest


def frame_rating(test: FatigueTest, bench: Path | None) -> FrameRating:
    """What the frame can do, without touching it."""
    if bench is not None:
        raise _no_bench_files(bench)
    from rig.bench.simulated import simulated_rating

    return simulated_rating(test)


def open_bench(test: FatigueTest, bench: Path, out: Path) -> Bench:
    raise _no_bench_files(bench)


def _no_bench_files(bench: Path) -> InputError:
    return InputError(f"{bench}: this version runs on the simulator only. Leave out the bench.")
