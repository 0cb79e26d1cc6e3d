"""Runs the benchmarks one after another: `python -m benchmarks [NAME ...]`, or `all`."""

import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).parent
SPEED = ["peers", "rehearsal", "real_time"]


def main(names):
    sources = {
        path.stem: path.read_text(encoding="utf-8") for path in sorted(FOLDER.glob("[a-z]*.py"))
    }
    known = [name for name, source in sources.items() if "\ndef main(" in source]
    chosen = known if names == ["all"] else names or SPEED
    if unknown := [name for name in chosen if name not in known]:
        sys.exit(f"There is no benchmark {unknown[0]!r}. Choose from: all, {', '.join(known)}.")
    failed = []
    for name in chosen:
        print(f"\n== {name}", flush=True)
        if subprocess.call([sys.executable, "-m", f"benchmarks.{name}"], cwd=FOLDER.parent):
            failed.append(name)
    if failed:
        sys.exit(f"These failed: {', '.join(failed)}.")


if __name__ == "__main__":
    main(sys.argv[1:])
