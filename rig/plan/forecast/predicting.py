"""The life of a whole test."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from analysis.crack.retardation import Retarded
from analysis.errors import InputError
from rig.plan.forecast.life import Forecast, forecast
from rig.plan.forecast.outcome import NOT_STARTED
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.reading import load_test

METHODS = {
    "cycle": "cycle by cycle",
    "equivalent": "by the equivalent ΔK, with no threshold",
    "mean": "by the mean rate",
}


@dataclass(frozen=True)
class Prediction(Forecast):
    """`cycles` is None if the crack never reaches the end."""

    method: str
    warnings: list[str]

    @property
    def reason(self) -> str:
        """What ends the last step that begins: a key of its `until`, or "no-growth"."""
        return [step.reason for step in self.steps if step.reason != NOT_STARTED][-1]

    @property
    def message(self) -> str:
        if self.cycles is not None:
            length = "" if self.crack_length is None else f", to {self.crack_length:.3f} mm"
            return f"{self.cycles:,} cycles{length}, {METHODS[self.method]}."
        problems = (step.problem for step in self.steps if step.cycles is None and step.problem)
        return next(problems, "This method cannot tell the life. Use --method cycle.")

    def summary(self) -> dict[str, Any]:
        """What `rig predict --json` prints."""
        return {
            "cycles": self.cycles,
            "method": self.method,
            "reason": self.reason,
            "message": self.message,
            "crack_length_mm": self.crack_length,
            "test_seconds": self.seconds,
            "ligament_fails_at_mm": self.ligament_fails_at,
            "steps": [
                {
                    "cycles": step.cycles,
                    "test_seconds": step.seconds,
                    "crack_length_mm": step.end_crack_length,
                    "reason": step.reason,
                }
                for step in self.steps
            ],
            "warnings": self.warnings,
        }


def predict(test: FatigueTest | str | Path, method: str = "cycle") -> Prediction:
    """Under the material's law, never the simulator's."""
    test = test if isinstance(test, FatigueTest) else load_test(test)
    if method not in METHODS:
        raise InputError(f'The method "{method}" is not known. Use {", ".join(METHODS)}.')
    if not test.is_cracked:
        raise InputError("The specimen is smooth, so it has no crack to grow. See rig life.")
    if (law := test.expected_law()) is None:
        raise InputError(
            "material.growth: missing. Add the law to predict by, such as "
            'growth = { law = "paris", c = 8.171e-9, m = 2.8 }.'
        )
    warnings: list[str] = []
    if method == "cycle":
        from rig.plan.forecast.cycle_by_cycle import Crack

        crack, programmes = Crack(test, law), test.programmes()
        found = forecast(
            test, lambda i, start: crack.play(test.steps[i].until, programmes[i], start)
        )
        warnings += dict.fromkeys(crack.warnings)
    else:
        from rig.plan.forecast.averaged import averaged_step

        found = forecast(test, partial(averaged_step, test, law, method == "equivalent"))
        if isinstance(law, Retarded):
            warnings.append("This method leaves retardation out. Use --method cycle for it.")
    return Prediction(**vars(found), method=method, warnings=warnings + _remarks(test, found))


def _remarks(test: FatigueTest, found: Forecast) -> list[str]:
    remarks = [
        f"Step {number}: {step.problem}"
        for number, step in enumerate(found.steps, 1)
        if step.problem and step.cycles
    ]
    if found.cycles and found.crack_length == test.specimen.crack_length:
        remarks.append("By the material's law the crack does not grow in this test.")
    if found.ligament_fails_at is not None:
        remarks.append(f"The ligament rule fails from {found.ligament_fails_at:.1f} mm.")
    longest = test.geometry().valid_range[1]
    if (found.crack_length or 0.0) > longest + 0.05:
        remarks.append(f"Beyond {longest:.4g} mm, K is outside its formula's range: an estimate.")
    return remarks
