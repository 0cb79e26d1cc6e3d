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
    command = [sys.executable, "-X", "utf8", "-c", LIST_IMPORTS, *line.split()]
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


GIVEN_A_PATH = (
    "check {}|spectrum {} --out a.csv|run {} --out a.rig|resume {}|status {}|hold {}|stop {}|"
    "export {} --out a.csv|report {} --out a.html|replay {} --out a.rig|predict {}|reduce {}|"
    "correct {} --front end:20mm|rainflow {}|inspect {}|new {}|bench check {}|bench new {}|"
    "campaign check {}|campaign new {}|campaign status {}|life sn {}|life scatter {}|life notch {}|"
    "life reliability {}|life vibration --sn-c 1GPa --sn-alpha 5 --history {}|"
    "run t.toml --out {}|run t.toml --out a.rig --truth {}|run t.toml --out a.rig --bench {}|"
    "spectrum t.toml --out {}|predict t.toml --out {}|predict t.toml --plot {}"
)


@pytest.mark.parametrize("folder", [".", "..", "runs"])
def test_a_folder_in_place_of_a_file_is_refused(folder, cli, tmp_path):
    (tmp_path / "runs").mkdir()
    cli("new", "t.toml", "--example", "demo")
    for line in GIVEN_A_PATH.split("|"):
        assert cli(*line.format(folder).split()).status == 2, line
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["runs", "t.toml"]
