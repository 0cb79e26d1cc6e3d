"""Gives spoilt files to every parser. Each must end in a result or a refusal, within the caps.

`python -m benchmarks.fuzz [TARGET ...] [--seconds S] [--seed N]`
"""

import _thread
import argparse
import contextlib
import shutil
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections import Counter
from pathlib import Path
from random import Random

import psutil

from tests.kit.fuzz_targets import TARGETS, outcome_of

MOST_BYTES = 1e9


class OverCap(BaseException):
    pass


@contextlib.contextmanager
def capped(seconds):
    """Interrupts work that takes too much processor time or memory."""
    process, done, over = psutil.Process(), threading.Event(), []
    deadline, ceiling = time.process_time() + seconds, process.memory_info().rss + MOST_BYTES

    def watch():
        while not done.wait(0.1):
            if time.process_time() > deadline or process.memory_info().rss > ceiling:
                frame = sys._current_frames()[threading.main_thread().ident]
                over.append("".join(traceback.format_stack(frame, 3)))
                _thread.interrupt_main()
                done.wait(0.5)

    # A job in the background starts with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        if over:
            raise OverCap(f"over {seconds:g} s or {MOST_BYTES / 1e9:g} GB in\n{over[0]}")


def fuzz(name, options, folder):
    cases, read = TARGETS[name]
    counts, began, path = Counter(), time.process_time(), folder / "case.txt"
    for label, data in cases(Random(options.seed)):
        if time.process_time() - began > options.seconds:
            break
        if options.only not in label:
            continue
        path.write_bytes(data)
        try:
            # The first cases import libraries, and may compile.
            with capped(options.cap + (0 if counts["accepted"] else 20)):
                counts[outcome_of(read, path)] += 1
        except (Exception, OverCap) as error:
            counts["faults"] += 1
            kept = path.replace(folder / f"{name}-{counts['faults']}.txt")
            last = traceback.extract_tb(error.__traceback__)[-1]
            where = f"{Path(last.filename).name}:{last.lineno}"
            said = f"{type(error).__name__}: {str(error)[-400:]}"
            print(f"FAULT {label} ({kept.name})\n    {where} {said}", flush=True)
    tally = ", ".join(f"{counts[key]:,} {key}" for key in ("accepted", "refused", "faults"))
    print(f"{name}: {tally}, in {time.process_time() - began:.0f} s", flush=True)
    return counts["faults"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", help=f"of {', '.join(TARGETS)}; default: all")
    parser.add_argument("--seconds", type=float, default=20, help="of processor time, a target")
    parser.add_argument("--cap", type=float, default=10, help="seconds of processor time, a case")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="cases whose label holds this text")
    options, folder = parser.parse_args(), Path(tempfile.mkdtemp(prefix="fuzz-"))
    if sum(fuzz(name, options, folder) for name in options.targets or TARGETS):
        sys.exit(f"The files that caused these faults are in {folder}.")
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
