"""Whole commands on the paper's test 2: the speed of a rehearsal, its record, and start-up."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from rig.plan.catalogue import example_text, ideal_example_text


def timed(folder, *arguments):
    began = time.perf_counter()
    command = [sys.executable, "-m", "rig", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return time.perf_counter() - began, done.stdout


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        timed(folder, "demo")  # So that the loops are compiled.
        for condition, text, target in (
            ("ideal", ideal_example_text("ht80-2"), 3000),
            ("typical", example_text("ht80-2"), 1500),
        ):
            (folder / "test.toml").write_text(text, encoding="utf-8")
            (folder / "test.rig").unlink(missing_ok=True)
            seconds, output = timed(folder, "run", "test.toml", "--out", "test.rig", "--json")
            summary = json.loads(output)
            assert summary["status"] == "finished", summary
            print(
                f"Test 2 on {condition}: {summary['cycles']:,} cycles in {seconds:.1f} s, "
                f"{summary['test_seconds'] / seconds:,.0f} times real time (target {target:,})"
            )
        size = (folder / "test.rig").stat().st_size / summary["cycles"]
        print(f"Its record: {size:.1f} bytes a cycle (target 48 at most)")
        for arguments in (["--help"], ["status", "test.rig"]):
            median = sorted(timed(folder, *arguments)[0] for _ in range(5))[2]
            print(f"rig {arguments[0]}: {median:.2f} s, the median of five (target under 0.5 s)")


if __name__ == "__main__":
    main()
