"""Whoever stands at the frame while it is released or commissioned."""

import sys
from typing import TYPE_CHECKING, Any, Protocol

from analysis.errors import InputError
from analysis.units import parse_quantity
from rig.core.prompts import Prompt, ask_at_terminal

if TYPE_CHECKING:
    from sim.serving.operator import RemoteOperator


class Attendant(Protocol):
    """Forces are as on the frame's panel: N, with tension positive."""

    def do(self, prompt: Prompt, force: float = 0.0) -> bool:
        """True once it is done, or if it is so."""

    def read_panel(self) -> float: ...


class AtTerminal:
    def do(self, prompt: Prompt, force: float = 0.0) -> bool:
        return ask_at_terminal(prompt)

    def read_panel(self) -> float:
        question = (
            'What force does the frame\'s own panel show? Tension is positive, as "4.02 kN": '
        )
        # Unbuffered, as the other questions are, or it would swallow their answers.
        lines: Any = getattr(getattr(sys.stdin, "buffer", None), "raw", sys.stdin)
        while True:
            print(f"\n{question}", end="", file=sys.stderr, flush=True)
            line = lines.readline()
            if not line:
                raise InputError("The panel's reading was not given.")
            try:
                text = line if isinstance(line, str) else line.decode(errors="replace")
                return parse_quantity(text.strip(), "force")
            except InputError as error:
                print(error, file=sys.stderr)


class Simulated:
    def __init__(self, operator: "RemoteOperator") -> None:
        self._operator = operator

    def do(self, prompt: Prompt, force: float = 0.0) -> bool:
        return prompt.action == "confirm" or bool(self._operator.ask(prompt.action, force))

    def read_panel(self) -> float:
        return float(self._operator.ask("read-panel"))


def require(attendant: Attendant, prompt: Prompt, force: float = 0.0) -> None:
    if not attendant.do(prompt, force):
        raise InputError("Called off by the operator.")
