"""A growth law from a reduction's groups, and the file that carries it to a prediction."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.crack.law_fits import LawFit, fit_law
from analysis.crack.rate_errors import CONFIDENCE
from analysis.crack.rate_tables import tabulate
from analysis.errors import InputError
from rig.core.files import replacing
from rig.core.units import SI, Units
from rig.results.reduction.result import CONSTANT_AMPLITUDE, Group, Reduction

LAWS = {"paris": "Paris", "walker": "Walker", "nasgro": "NASGRO", "table": "table"}
_IN_K = ("threshold", "critical_k")


@dataclass(frozen=True)
class FittedLaw:
    name: str
    fit: LawFit
    delta_k_range: tuple[float, float]
    ratios: list[float]
    origin: str
    warnings: list[str]

    @property
    def growth(self) -> dict[str, Any]:
        """By the keys of a test file's `growth`, in mm/cycle and MPa·m^0.5."""
        return {"law": self.name, **self.fit.terms}

    def summary(self) -> dict[str, Any]:
        return {
            "bounds": self.fit.bounds,
            "confidence": CONFIDENCE,
            "not_determined": list(self.fit.not_determined),
            "specimens": self.fit.specimens,
            "log10_c_sd": self.fit.log10_c_sd,
            "delta_k_range_MPa_sqrt_m": self.delta_k_range,
            "ratios": self.ratios,
        }

    def facts(self, units: Units = SI) -> list[tuple[str, str]]:
        ratios = ", ".join(f"{each:g}" for each in self.ratios) or "not stated"
        facts = [
            ("Law", f"{LAWS[self.name]}, for {units.rate.name} and {units.k.name}; R {ratios}")
        ]
        terms = {k: v for k, v in self.fit.terms.items() if not isinstance(v, list)}
        for key, value in terms.items():
            factor = 1 / units.k.size if key in _IN_K else 1.0
            factor = units.coefficient(1.0, terms["m"]) if key == "c" else factor
            ends = " to ".join(f"{factor * each:.4g}" for each in self.fit.bounds.get(key, ()))
            remark = f"{100 * CONFIDENCE:g} % bounds {ends}" if ends else "not determined"
            facts.append((key, f"{factor * value:.4g} ({remark})"))
        return facts

    def save(self, out: str | Path, inputs: Sequence[str | Path] = ()) -> None:
        """As a file that a test, `rig predict --law` and a reliability study take."""
        import tomlkit

        growth = {k: f"{v:.8g} MPa*m^0.5" if k in _IN_K else v for k, v in self.growth.items()}
        fit = {
            "origin": self.origin,
            "specimens": self.fit.specimens,
            "log10_c_sd": self.fit.log10_c_sd,
            "delta_k_range": [f"{each:.6g} MPa*m^0.5" for each in self.delta_k_range],
            "ratios": self.ratios,
            "bounds": {key: list(ends) for key, ends in self.fit.bounds.items()},
            "remarks": self.warnings,
        }
        tables = {"growth": growth, "fit": {k: v for k, v in fit.items() if v is not None}}
        document = tomlkit.item(tables)
        for table in document.values():
            for value in table.values():
                if isinstance(value, tomlkit.items.Array) and len(str(value)) > 100:
                    value.multiline(True)
        with replacing(out, inputs=inputs) as temporary:
            heading = "# Written by rig reduce: a growth law, in mm/cycle and MPa*m^0.5.\n\n"
            temporary.write_text(heading + tomlkit.dumps(document), encoding="utf-8")


def fit_growth_law(reduction: Reduction, law: str = "paris") -> FittedLaw:
    """One law across the load ratios: "paris", "walker", "nasgro" or "table"."""
    if law not in LAWS:
        raise InputError(f'The law "{law}" is not known. Use {", ".join(LAWS)}.')
    groups, warnings = _groups_to_fit(reduction, law)
    members = [(group, each) for group in groups for each in group.members if len(each.rows)]
    series = [each.series for _, each in members]
    ratios = [
        reduction.points["ratio"][each.rows]
        if group.ratio_range
        else np.full(len(each.rows), group.ratio or 0.0)
        for group, each in members
    ]
    tested = sorted({round(group.ratio, 2) + 0.0 for group in groups if group.ratio is not None})
    delta_k = np.exp(np.concatenate([each.x for each in series]))
    specimens = [reduction.specimens[each.specimen] for _, each in members]
    try:
        if law == "table":
            fit = _table(delta_k, np.exp(np.concatenate([each.y for each in series])), ratios)
        else:
            # A Paris law stays the plain line that is reported, unless a threshold was measured.
            bends = law != "paris" or any(each.threshold for each in groups)
            toughness = min((each.toughness for each in specimens if each.toughness), default=None)
            fit = fit_law(law, series, ratios, may_have_threshold=bends, toughness=toughness)
    except InputError as error:
        raise InputError(
            f"No law can be fitted: {error}. Check the rates and their range."
        ) from None
    if law == "paris" and len(tested) > 1:
        warnings.append(
            "A Paris law has no term for the load ratio, so this one lies between the ratios "
            "that were tested. Use --law walker."
        )
    warnings += fit.not_determined.values()
    span = float(delta_k.min()), float(delta_k.max())
    return FittedLaw(law, fit, span, tested, specimens[0].origin, warnings)


def _groups_to_fit(reduction: Reduction, law: str) -> tuple[list[Group], list[str]]:
    groups = [each for each in reduction.groups if _size(each)]
    if not groups:
        raise InputError("There is no valid rate to fit a law to. See rig reduce without --law.")
    for key in dict.fromkeys(
        key for each in groups for key in each.conditions if key != "frequency"
    ):
        if len(values := dict.fromkeys(each.conditions[key] for each in groups)) > 1:
            raise InputError(
                f"One law cannot describe these specimens, which differ in {key}: "
                f"{'; '.join(values)}. Fit each kind on its own, or put a wrong description right "
                "with rig amend."
            )
    usable = [each for each in groups if not each.is_spectrum] if law != "paris" else groups
    if not usable:
        raise InputError("A spectrum mixes load ratios, so it gives only a Paris law. Use that.")
    if law != "paris" and len(usable) > 1 and any(each.ratio is None for each in usable):
        raise InputError("Some rates have no load ratio. Give it with --ratio, or in a column.")
    kinds = dict.fromkeys([CONSTANT_AMPLITUDE, *(each.loading for each in usable)])
    kind = max(kinds, key=lambda name: sum(_size(each) for each in usable if each.loading == name))
    chosen = [
        each
        for each in usable
        if each.loading == kind and not (law == "table" and each.ratio_range)
    ]
    if not chosen:
        raise InputError("A table takes rates at fixed load ratios. Use --law walker for these.")
    taken = set(map(id, chosen))
    warnings = [f"The law leaves out {each.name}." for each in groups if id(each) not in taken]
    if len({each.conditions.get("frequency") for each in chosen}) > 1:
        warnings.append("The law is fitted to rates at very different frequencies.")
    return chosen, warnings


def _size(group: Group) -> int:
    return sum(len(each.rows) for each in group.members)


def _table(delta_k: Floats, rate: Floats, ratios: list[Floats]) -> LawFit:
    table = tabulate(delta_k, rate, np.concatenate(ratios))
    starts = np.cumsum([0, *map(len, ratios)])[:-1]
    errors = np.log10(rate / table.rate(delta_k, np.concatenate(ratios)))
    levels = np.add.reduceat(errors, starts) / [len(each) for each in ratios]
    freedom = len(ratios) - len(table.ratios)
    terms: dict[str, float | list[float]] = {
        "rates": list(table.rates),
        "delta_k": [each for curve in table.delta_k for each in curve],
        "ratios": list(table.ratios),
    }
    beyond = "Beyond the measured rates, each curve of the table is extended as a straight line."
    scatter = float(np.linalg.norm(levels) / np.sqrt(freedom)) if freedom > 0 else None
    return LawFit(terms, len(ratios), scatter, not_determined={"extension": beyond})
