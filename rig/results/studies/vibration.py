"""A random-vibration study: life by the chosen peaks, beside the spectral methods and rainflow."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

from analysis.counting.rainflow import rainflow
from analysis.errors import InputError
from analysis.life import spectral
from analysis.life.damage import PowerCurve, life_from
from analysis.life.vibration import (
    METHODS,
    MILD_NOTCH,
    PANEL_AMPLITUDES,
    PANEL_IRREGULARITY,
    Method,
    damage_sum_at_failure,
    life_of_extrema,
    random_life,
)
from analysis.psd import Psd
from rig.results.studies import vibration_plots
from rig.results.studies.findings import Findings, cell
from rig.results.studies.random_stress import StressHistory, synthesise

PEAKS = ("rayleigh", "rice", "measured", "simulated")
_SPECTRAL = {
    "narrow_band": spectral.narrow_band,
    "dirlik": spectral.dirlik,
    "tovo_benasciutti": spectral.tovo_benasciutti,
}
_NAMES = {
    "narrow_band": "Narrow band",
    "dirlik": "Dirlik",
    "tovo_benasciutti": "Tovo-Benasciutti",
    "rainflow_synthesised": "Rainflow, synthesised signal",
    "rainflow_measured": "Rainflow, the history",
}
_LONGEST_TESTED = 1e7
_FEWEST_PERIODS = 2000


@dataclass(frozen=True)
class RandomStress:
    """All that is known of the stress. Stated values come before those of a history or PSD."""

    rms: float
    psd: Psd | None = None
    history: StressHistory | None = None
    stated_irregularity: float | None = None
    stated_peak_rate: float | None = None
    seed: int = 0

    @cached_property
    def simulated(self) -> StressHistory | None:
        return synthesise(self.psd, self.seed) if self.psd else None

    @property
    def irregularity(self) -> float | None:
        source = self.history or self.psd
        if self.stated_irregularity is None and source:
            return source.irregularity
        return self.stated_irregularity

    @property
    def peak_rate(self) -> float:
        source = self.history or self.psd
        return self.stated_peak_rate or (source.peak_rate if source else math.nan)

    def sample(self, peaks: str) -> StressHistory | None:
        return self.history if peaks == "measured" else self.simulated

    def lacks(self, peaks: str) -> str | None:
        """What must be given before these peaks can be used."""
        if peaks == "rice" and self.irregularity is None:
            return "--irregularity, --psd or --history"
        if peaks == "measured" and self.history is None:
            return "--history"
        return "--psd, or a sampled --history" if peaks == "simulated" and not self.psd else None

    def life(self, method: Method) -> float:
        if method.peaks in ("rayleigh", "rice"):
            irregularity = self.irregularity if method.peaks == "rice" else 1.0
            assert irregularity is not None
            return random_life(
                self.rms,
                method.curve,
                irregularity,
                two_sided=method.two_sided,
                truncation=method.truncation,
            )
        sample = self.sample(method.peaks)
        assert sample is not None
        limit = method.truncation * self.rms
        return life_of_extrema(
            sample.extrema, method.curve, two_sided=method.two_sided, limit=limit
        )


def vibration_study(
    stress: RandomStress,
    method: Method,
    damage_sum: str | None = None,
    findings: Findings | None = None,
) -> Findings:
    findings = findings or Findings()
    _check(stress, method)
    at_failure = damage_sum_at_failure(stress.rms, damage_sum) if damage_sum else 1.0
    cycles = at_failure * stress.life(method)
    findings.figures |= {
        "cycles": cycles,
        "seconds": cycles / stress.peak_rate,
        "peaks": method.peaks,
        "two_sided": method.two_sided,
        "truncation": method.truncation,
        "damage_sum": at_failure,
        "rms_MPa": stress.rms,
        "irregularity": stress.irregularity,
        "peak_rate_Hz": stress.peak_rate,
        "sn_c_MPa": method.curve.stress,
        "sn_alpha": method.curve.exponent,
    }
    limit = f", up to {method.truncation:.3g} × rms" if method.truncation < math.inf else ""
    findings.list_figures(
        f"{method.peaks.capitalize()} peaks, {_sides(method)}{limit}",
        {"cycles": "Life (cycles, one a maximum)", "seconds": "Life (s)", "rms_MPa": "rms (MPa)"}
        | {"irregularity": "Irregularity", "peak_rate_Hz": "Maxima a second"}
        | {"sn_c_MPa": "S-N curve: C (MPa)", "sn_alpha": "S-N curve: α"}
        | {"damage_sum": "Damage sum at failure"},
    )
    _warn_of_ranges(stress, method, damage_sum, cycles, findings)
    _compare_with_rainflow(stress, method.curve, findings)
    findings.panels[:0] = [
        partial(
            vibration_plots.life_against_level, stress.rms, method, stress.life(method), damage_sum
        ),
        partial(
            vibration_plots.peaks,
            stress.rms,
            stress.irregularity,
            method,
            stress.history or stress.simulated,
        ),
    ]
    return findings


def paper_method(number: int, stress: RandomStress) -> tuple[Method, RandomStress]:
    """One of the paper's seven, with its irregularity if the stress has none of its own."""
    if number not in METHODS:
        raise InputError(f"There is no method {number}. Give 1 to 7.")
    if METHODS[number].peaks == "rice" and stress.irregularity is None:
        stress = replace(stress, stated_irregularity=PANEL_IRREGULARITY)
    return METHODS[number], stress


def list_all_methods(stress: RandomStress, curve: PowerCurve | None, findings: Findings) -> None:
    """The paper's seven side by side, on its own curves unless one is given."""
    records = []
    for number in METHODS:
        method, known = paper_method(number, stress)
        lacking = known.lacks(method.peaks)
        cycles = math.nan if lacking else known.life(replace(method, curve=curve or method.curve))
        seconds = cycles / stress.peak_rate
        records.append(
            {"method": number, "peaks": method.peaks, "cycles": cycles, "seconds": seconds}
        )
        if lacking:
            findings.notes.append(f"Method {number} needs {lacking}.")
    findings.figures["methods"] = records
    findings.list_records(
        "Sano and Fujimori's methods",
        [
            record | {"sides": _sides(method)}
            for record, method in zip(records, METHODS.values(), strict=True)
        ],
        {
            "method": "Method",
            "peaks": "Peaks",
            "sides": "Damage",
            "cycles": "Cycles",
            "seconds": "Seconds",
        },
    )


def _sides(method: Method) -> str:
    return "two-sided" if method.two_sided else "one-sided"


def _check(stress: RandomStress, method: Method) -> None:
    if method.peaks not in PEAKS:
        raise InputError(f'There are no peaks "{method.peaks}". Give one of: {", ".join(PEAKS)}.')
    if lacking := stress.lacks(method.peaks):
        raise InputError(f"{method.peaks.capitalize()} peaks need {lacking}.")
    if stress.irregularity is not None and not 0 <= stress.irregularity <= 1:
        raise InputError("--irregularity is upward crossings over maxima. Give 0 to 1.")
    if not (stress.rms > 0 and method.truncation > 0):
        raise InputError("The rms stress and --truncate must be above zero.")


def _warn_of_ranges(
    stress: RandomStress, method: Method, damage_sum: str | None, cycles: float, findings: Findings
) -> None:
    warn = findings.warnings.append
    if damage_sum and not PANEL_AMPLITUDES[0] <= math.sqrt(2) * stress.rms <= PANEL_AMPLITUDES[1]:
        low, high = (each / math.sqrt(2) for each in PANEL_AMPLITUDES)
        warn(f"The damage sum is outside its range, {low:.1f} to {high:.1f} MPa rms.")
    like_the_first = method.peaks == "rayleigh" and math.isclose(
        stress.life(method), random_life(stress.rms, MILD_NOTCH), rel_tol=0.01
    )
    if damage_sum and not like_the_first:
        warn(
            "The damage sum was fitted to 2024-T3 panels with --method 1, and holds only for that."
        )
    if cycles < 1e3:
        warn(f"A life of {cell(cycles)} cycles is outside the range of an elastic S-N curve.")
    if cycles > _LONGEST_TESTED and any(method.curve is each.curve for each in METHODS.values()):
        warn("The paper's S-N curves have no data beyond 1e7 cycles: this life is extrapolated.")
    if method.peaks == "rayleigh" and (stress.irregularity or 1) < 0.9:
        warn(
            f"Rayleigh peaks suit a narrow band. At an irregularity of {stress.irregularity:.2f} "
            "the life is too short. Use --peaks rice."
        )


def _compare_with_rainflow(stress: RandomStress, curve: PowerCurve, findings: Findings) -> None:
    seconds = {}
    if stress.psd:
        seconds = {name: life_from(rate(stress.psd, curve)) for name, rate in _SPECTRAL.items()}
        findings.panels.append(partial(vibration_plots.spectrum, stress.psd))
        mean_frequency = stress.psd.moment(1) / stress.psd.moment(0)
        if stress.simulated and stress.simulated.seconds * mean_frequency < _FEWEST_PERIODS:
            findings.warnings.append(
                "The spectrum is so wide that the synthesised signal holds few of its slow "
                "cycles: the lives from that signal are rough."
            )
    cycles = {name: each * stress.peak_rate for name, each in seconds.items()}
    samples = {"rainflow_synthesised": stress.simulated, "rainflow_measured": stress.history}
    for name, sample in samples.items():
        if sample:
            counted = rainflow(sample.extrema)
            damage = curve.miner_sum(counted.range / 2, counted.count)
            seconds[name] = life_from(damage, sample.seconds)
            cycles[name] = life_from(damage, len(sample.extrema) / 2)
            if sample is stress.history:
                findings.figures["history_damage"] = damage
                findings.notes.append(f"The history itself has a Miner sum of {cell(damage)}.")
    lives = {name: {"cycles": cycles[name], "seconds": seconds[name]} for name in seconds}
    findings.figures["rainflow_lives"] = lives
    findings.list_records(
        "Lives by rainflow cycles, at a damage sum of 1",
        [{"name": _NAMES[name], **life} for name, life in lives.items()],
        {"name": "", "cycles": "Cycles (maxima)", "seconds": "Seconds"},
    )
    if stress.psd:
        named = {_NAMES[name]: life for name, life in seconds.items()}
        findings.panels.append(partial(vibration_plots.comparison, named))
