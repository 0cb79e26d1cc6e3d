import subprocess
import sys

import pytest
import typer

from rig.cli.app import build_app

LIST_IMPORTS = (
    "import sys; from rig.cli.app import run_command; run_command(sys.argv[1:]); "
    "print(*sys.modules)"
)


@pytest.mark.parametrize("line", ["--help", "status a.rig", "status a.rig --json"])
def test_the_quick_commands_load_no_slow_library(line, tmp_path):
    command = [sys.executable, "-c", LIST_IMPORTS, *line.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = set(done.stdout.splitlines()[-1].split())
    assert "typer" in loaded
    assert not loaded & {"numba", "numpy", "pint", "pydantic", "rich"}


@pytest.mark.parametrize("arguments", [[], ["--help"]])
def test_help_describes_every_command_in_full(cli, arguments):
    done = cli(*arguments)
    assert done.status == 0
    for name, command in typer.main.get_command(build_app()).commands.items():
        assert f"\n  {name} " in done.out
        assert " ".join(command.help.split()).split(". ")[0] in " ".join(done.out.split())


@pytest.mark.parametrize(
    "line", ["status", "status --json", "status --jsno", "status a b", "--json status a"]
)
def test_a_wrong_status_line_points_to_the_help(cli, line):
    done = cli(*line.split())
    assert done.status == 2
    assert "See --help." in done.err
