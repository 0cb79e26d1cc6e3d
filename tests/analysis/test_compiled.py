import os
import subprocess
import sys

import numba

from analysis.compiled import compiled

LOOP = """
from analysis.compiled import compiled
from sim.constants import FACTOR

@compiled
def scaled(value):
    return FACTOR * value
"""


def test_a_loop_is_kept_until_something_that_it_imports_changes(tmp_path):
    package = tmp_path / "sim"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "loop.py").write_text(LOOP)
    ask = "from sim.loop import scaled; print(scaled(10), len(scaled.stats.cache_hits))"

    def answer():
        return subprocess.check_output([sys.executable, "-B", "-c", ask], cwd=tmp_path).split()

    (package / "constants.py").write_text("FACTOR = 2")
    assert answer() == [b"20", b"0"]
    assert answer() == [b"20", b"1"]
    (package / "constants.py").write_text("FACTOR = 3")
    assert answer() == [b"30", b"0"]


def test_a_loop_runs_where_nothing_can_be_kept(monkeypatch):
    monkeypatch.setattr(os, "makedirs", lambda *_, **__: os.mkdir(os.devnull))  # noqa: PTH102

    def doubled(value):
        return 2 * value

    loop = compiled(doubled)
    assert numba.extending.is_jitted(loop)
    assert (loop(21), loop.stats.cache_path) == (42, None)
