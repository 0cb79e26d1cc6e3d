"""What the operator is asked to do at the frame."""

import contextlib
import sys
from collections.abc import Callable
from dataclasses import dataclass

from rig.core.units import CHOSEN


@dataclass(frozen=True)
class Prompt:
    action: str
    """One of "confirm", "isolate", "mount", "engage" and "hand-back"."""
    text: str


Operator = Callable[[Prompt], bool]
"""Returns True once the thing is done, or False to call the run off."""

_NEEDS_A_PERSON = (
    "What is done at the frame cannot be answered from a pipe or a file. Use a terminal or the "
    "window, or give a script its own `operator`."
)

ISOLATE = Prompt(
    "isolate",
    "Put the frame in displacement control, with its external input off. "
    "The interlock will then be closed.",
)


def mount(
    rest_force: float, lowest: float, highest: float, fixture: str, what: str = "specimen"
) -> Prompt:
    return Prompt(
        "mount",
        f"Switch the pressure on and mount the {what}. Arm the frame's own travel limits, and its "
        f"force limits at {lowest / 1000:g} kN and {highest / 1000:g} kN, counting a {fixture} as "
        f"positive. Preload to about {rest_force / 1000:g} kN.",
    )


def engage(force: float, *, external: bool = True) -> Prompt:
    if not external:
        return Prompt(
            "engage",
            f"The force is {force / 1000:z.2f} kN. Change to force control, leave the external "
            "input off, and get everyone's hands clear. The frame moves as soon as you answer.",
        )
    return Prompt(
        "engage",
        f"The command now matches the measured force, {force / 1000:z.2f} kN. Change to force "
        "control, switch the external input on with no set point added, and get everyone's hands "
        "clear. The frame moves as soon as you answer.",
    )


def hand_back(force: float) -> Prompt:
    return Prompt(
        "hand-back",
        f"The frame is holding {force / 1000:g} kN, and is still under force control. Change to "
        "displacement control and switch the external input off before touching the specimen.",
    )


def ask_at_terminal(prompt: Prompt) -> bool:
    """Anything but a yes calls the run off, as does a terminal that has been closed."""
    question = "Go ahead?" if prompt.action == "confirm" else "Done?"
    with contextlib.suppress(OSError, ValueError, AttributeError):
        if prompt.action != "confirm" and not sys.stdin.isatty():
            print(_NEEDS_A_PERSON, file=sys.stderr, flush=True)
            return False
        while True:
            line = typed_after(f"{prompt.text}\n{question} [yes/no] ")
            if not line or line.strip():
                return line.strip().lower() in ("y", "yes")
    return False


def typed_after(question: str) -> str:
    """One line. What was typed before the question was shown does not answer it."""
    if sys.stdin.isatty():
        _drop_waiting_keys()
    print(f"\n{CHOSEN.shown.words(question)}", end="", file=sys.stderr, flush=True)
    # Unbuffered, since a thread left waiting in a buffered read blocks the program's exit.
    source = getattr(getattr(sys.stdin, "buffer", None), "raw", None)
    return str(source.readline().decode(errors="replace") if source else sys.stdin.readline())


def _drop_waiting_keys() -> None:
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        with contextlib.suppress(termios.error):
            termios.tcflush(sys.stdin, termios.TCIFLUSH)
