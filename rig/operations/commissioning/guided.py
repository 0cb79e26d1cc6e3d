"""Commissioning one question at a time, for a window or a script that must not be kept waiting."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from analysis.errors import InputError
from analysis.units import parse_quantity
from rig.control.bench.attendants import PANEL, TRAVEL, CalledOff, Simulated
from rig.control.bench.file import load_bench
from rig.core.prompts import Prompt
from rig.operations.commissioning.proofs import checked_force, commission_bench, planned_proofs
from rig.plan.testfile.model import FatigueTest


@dataclass(frozen=True)
class Question(Prompt):
    quantity: str | None = None
    """Either "force" or "length" for a reading of the frame's panel, or None for yes or no."""
    simulated: str | None = None
    """On a served bench, the reading that the simulated panel shows."""


class Commissioning:
    """Proves a bench at low load, on a thread of its own. It begins when `with` is entered.

    Answer each `question` until `is_over`. Leaving `with` before that calls it off, which opens
    the interlock. On a served bench, a simulated operator does whatever is answered with yes.
    """

    def __init__(
        self,
        bench: str | Path,
        test: FatigueTest | None = None,
        *,
        force: str | None = None,
        traffic: str | Path | None = None,
    ) -> None:
        """`force` is written as "4 kN", or as "-4 kN" to push. No instrument is contacted yet."""
        described = load_bench(Path(bench))[0]
        asked = None if force is None else parse_quantity(force, "force")
        self.force = checked_force(described, test, asked)
        """N, with tension positive."""
        self.steps = planned_proofs(described, test)
        """What each proof shows, by its name and in order."""
        self.proofs: dict[str, str] = {}
        """What was found, for each proof that has passed so far."""
        self.mode: str | None = None
        """Either "hardware" or "served", once the bench has answered."""
        self.question: Question | None = None
        self.result: dict[str, Any] | None = None
        """Once it has passed, what `rig bench commission --json` gives."""
        self.failure: str | None = None
        """Once it has failed or was called off, the cause and the remedy."""
        self.is_over = False
        self._answer: bool | float = False
        self._is_called_off = False
        self._change = threading.Condition()
        arguments = (Path(bench), test, None if traffic is None else Path(traffic))
        self._thread = threading.Thread(target=self._work, args=arguments, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.call_off()
        self._thread.join()

    @property
    def step(self) -> str | None:
        """The proof that is under way, or that has failed."""
        return next((name for name in self.steps if name not in self.proofs), None)

    def wait(self, seconds: float | None = None) -> Question | None:
        """The next question. None once it is over, or if the seconds pass first."""
        with self._change:
            self._change.wait_for(lambda: self.question is not None or self.is_over, seconds)
            return self.question

    def answer(self, answer: bool | str) -> None:
        """True or False; or a reading, such as "4.02 kN". After a refusal the question stays."""
        with self._change:
            if (question := self.question) is None:
                raise InputError("No question is waiting for an answer.")
            if question.quantity is not None:
                self._answer = parse_quantity(str(answer), question.quantity)
            elif isinstance(answer, bool):
                self._answer = answer
            else:
                raise InputError("Answer this question with True or False.")
            self.question = None
            self._change.notify_all()

    def call_off(self) -> None:
        """It never waits. A ramp or a reading that is under way is finished first."""
        with self._change:
            self._is_called_off, self.question = True, None
            self._change.notify_all()

    def _ask(self, question: Question) -> bool | float:
        with self._change:
            if not self._is_called_off:
                self.question = question
                self._change.notify_all()
                self._change.wait_for(lambda: self.question is None)
            if self._is_called_off:
                raise CalledOff
            return self._answer

    def _work(self, bench: Path, test: FatigueTest | None, traffic: Path | None) -> None:
        def attendant(operator: Any) -> _Asking:
            self.mode = "served" if operator else "hardware"
            return _Asking(self._ask, Simulated(operator) if operator else None)

        try:
            self.result = commission_bench(
                bench,
                attendant,
                test=test,
                force=self.force,
                proved=self.proofs.__setitem__,
                traffic=traffic,
            )
        except InputError as error:
            self.failure = str(error)
        except Exception as error:
            self.failure = f"Not commissioned ({error!r}). Check that the pressure is off."
        with self._change:
            self.is_over = True
            self._change.notify_all()


class _Asking:
    """An `Attendant` whose answers come through a `Commissioning`."""

    def __init__(self, ask: Callable[[Question], float], simulated: Simulated | None) -> None:
        self._ask, self._simulated = ask, simulated

    def do(self, prompt: Prompt, force: float = 0.0) -> bool:
        is_done = bool(self._ask(Question(prompt.action, prompt.text)))
        return is_done and (self._simulated is None or self._simulated.do(prompt, force))

    def read_panel(self) -> float:
        shown = f"{self._simulated.read_panel() / 1000:.3f} kN" if self._simulated else None
        return self._ask(Question(PANEL.action, PANEL.text, "force", shown))

    def read_travel(self) -> float:
        shown = f"{self._simulated.read_travel():.2f} mm" if self._simulated else None
        return self._ask(Question(TRAVEL.action, TRAVEL.text, "length", shown))
