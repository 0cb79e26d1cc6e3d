import json
import sys
from dataclasses import dataclass

import pytest

from rig.cli.app import run_command


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def _own_settings(tmp_path_factory, monkeypatch):
    """The developer's saved choice of units must not reach the tests."""
    folder = tmp_path_factory.getbasetemp() / "settings"
    monkeypatch.setenv(
        "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CONFIG_HOME", str(folder)
    )


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs `rig ...` in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        status = run_command([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run
