"""Whoever stands at the frame while it is released or commissioned."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from analysis.errors import InputError
from analysis.units import parse_quantity
from rig.core.prompts import Prompt, ask_at_terminal, typed_after

if TYPE_CHECKING:
    from sim.serving.operator import RemoteOperator

PANEL = Prompt(
    "read-panel", 'What force does the frame\'s own panel show? Tension is positive, as "4.02 kN"'
)
TRAVEL = Prompt("read-travel", 'How far did it move, by the panel? Write it as "2.03 mm"')


class CalledOff(InputError):
    def __init__(self, message: str = "Called off by the operator.") -> None:
        super().__init__(message)


class Attendant(Protocol):
    """Forces are as on the frame's panel: N, with tension positive."""

    def do(self, prompt: Prompt, force: float = 0.0) -> bool:
        """True once it is done, or if it is so."""

    def read_panel(self) -> float: ...

    def read_travel(self) -> float:
        """How far the actuator has been jogged, in mm."""


class AtTerminal:
    def do(self, prompt: Prompt, force: float = 0.0) -> bool:
        return ask_at_terminal(prompt)

    def read_panel(self) -> float:
        return self._read(PANEL.text, "force")

    def read_travel(self) -> float:
        return self._read(TRAVEL.text, "length")

    def _read(self, question: str, kind: str) -> float:
        while line := typed_after(f"{question}: "):
            try:
                return parse_quantity(line.strip(), kind)
            except InputError as error:
                print(error, file=sys.stderr)
        raise CalledOff("The panel's reading was not given.")


class Simulated:
    def __init__(self, operator: "RemoteOperator") -> None:
        self._operator = operator

    def do(self, prompt: Prompt, force: float = 0.0) -> bool:
        return prompt.action == "confirm" or bool(self._operator.ask(prompt.action, force))

    def read_panel(self) -> float:
        return float(self._operator.ask(PANEL.action))

    def read_travel(self) -> float:
        return float(self._operator.ask(TRAVEL.action))


ChooseAttendant = Callable[["RemoteOperator | None"], Attendant]
"""It is given the simulated operator, if the bench has one."""


def at_terminal(operator: "RemoteOperator | None") -> Attendant:
    return AtTerminal() if operator is None else Simulated(operator)


def require(attendant: Attendant, prompt: Prompt, force: float = 0.0) -> None:
    if not attendant.do(prompt, force):
        raise CalledOff
