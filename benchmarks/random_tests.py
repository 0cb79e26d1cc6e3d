"""Random valid test files, each checked, run, reported, exported and replayed.

python -m benchmarks.random_tests [COUNT [FIRST_SEED]]

Every report's figures are made, but only every fourth report draws them, which takes a second.
"""

import itertools
import sys
import tempfile
import time
import traceback
from collections import Counter
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

from tests.kit.random_tests import trial


def main(count=500, first=0):
    kinds, failed, began = Counter(), Counter(), time.process_time()
    for seed in itertools.count(first):
        if kinds.total() - kinds["refused"] == count:
            break
        undrawn = mock.patch("rig.results.report.page.render_figure", return_value=b"")
        with tempfile.TemporaryDirectory() as folder, undrawn if seed % 4 else nullcontext():
            try:
                kind, wrong = trial(seed, Path(folder))
            except Exception:
                kind, wrong = "crashed", [traceback.format_exc(limit=-3)]
        kinds[kind] += 1
        failed[kind] += bool(wrong)
        for each in wrong:
            print(f"seed {seed}, {kind}: {each}", flush=True)
    for kind, total in kinds.items():
        print(f"{total} {kind}" + f", of which {failed[kind]} went wrong" * (kind != "refused"))
    print(f"{time.process_time() - began:.0f} s of CPU")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
