"""Bench files, for whoever writes or chooses one."""

from rig.control.bench.commissioned import commissioning_note, last_commissioning
from rig.control.bench.examples import bench_names, bench_text
from rig.control.bench.file import WHAT, BenchFile
from rig.control.bench.suitability import bench_warnings

__all__ = [
    "WHAT",
    "BenchFile",
    "bench_names",
    "bench_text",
    "bench_warnings",
    "commissioning_note",
    "last_commissioning",
]
