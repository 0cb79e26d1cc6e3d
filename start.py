"""Sets up .venv beside this file, then runs the demo, the window or the tests.

Usage: python3 start.py demo | gui | install | test [pytest's arguments]
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = str(ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
NO_TESTS_SELECTED = 5


def install(extras: str) -> None:
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = ENVIRONMENT / f"installed{extras}"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into {ENVIRONMENT}. This takes a minute or two.", file=sys.stderr)
    if not Path(PYTHON).exists() or not succeeds("-m", "pip", "--version"):
        try:
            venv.create(ENVIRONMENT, with_pip=True)
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Cannot make {ENVIRONMENT}: {error}. On Debian, install python3-venv.")
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--editable", f".{extras}"]
    if extras and not sys.dont_write_bytecode:
        # The tests use a fraction of what is installed, and compile that as they go.
        pip.append("--no-compile")
    if subprocess.call(pip, cwd=ROOT):
        sys.exit("The installation failed. See pip's messages above.")
    stamp.write_text(wanted)


def succeeds(*arguments: str) -> bool:
    return not subprocess.run([PYTHON, *arguments], capture_output=True, check=False).returncode


def test(arguments: list[str]) -> int:
    pytest = [PYTHON, "-m", "pytest", "-q", "--dist", "worksteal", *arguments]
    if not os.environ.get("CI") and not succeeds("-c", "import PyQt5.QtWidgets"):
        print(
            "Qt cannot load, so the window's tests are left out. See the README.", file=sys.stderr
        )
        pytest += ["-p", "no:pytest-qt", "--ignore", "tests/gui"]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    # Tests against the wall clock come last, on a quiet machine. They mostly wait, so they overlap.
    files = [] if arguments else sorted(ROOT.glob("tests/**/test_*.py"))
    timed = [str(file) for file in files if b"mark.realtime" in file.read_bytes()]
    statuses = {
        subprocess.call([*pytest, *selection], cwd=ROOT, env=environment)
        for selection in (
            ["-m", "not realtime", "-n", "auto"],
            ["-m", "realtime", "-n", "5", *timed],
        )
    }
    return max(statuses - {NO_TESTS_SELECTED}, key=abs, default=NO_TESTS_SELECTED)


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("fatigue-rig needs Python 3.11 or later.")
    command, *arguments = sys.argv[1:] or [""]
    if command in ("install", "test"):
        install("[dev]")
        return test(arguments) if command == "test" else 0
    if command not in ("demo", "gui"):
        sys.exit(__doc__)
    install("")
    module = ["rig", "demo"] if command == "demo" else ["gui"]
    return subprocess.call([PYTHON, "-m", *module, *arguments])


if __name__ == "__main__":
    sys.exit(main())
