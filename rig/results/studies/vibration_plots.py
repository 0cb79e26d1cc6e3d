"""Plots of a random stress and its life."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from analysis.life.vibration import Method, damage_sum_at_failure, peak_density
from analysis.psd import Psd
from rig.results.plots.style import ATTENTION, EXPECTED, MEASURED, MUTED
from rig.results.studies.drawing import finish
from rig.results.studies.findings import cell
from rig.results.studies.random_stress import StressHistory


def life_against_level(
    rms: float, method: Method, cycles: float, damage_sum: str | None, axes: Axes
) -> None:
    """`cycles` is the life at `rms` for a damage sum of 1."""
    levels = rms * np.geomspace(0.5, 2, 41)
    lives = cycles * (rms / levels) ** method.curve.exponent
    if damage_sum:
        lives *= [damage_sum_at_failure(level, damage_sum) for level in levels]
    sine = 1 / method.curve.damage(math.sqrt(2) * levels)
    axes.plot(sine, levels, "--", color=EXPECTED, label="A sine of the same rms")
    axes.plot(lives, levels, "o-", markevery=[20], color=MEASURED, label="Random stress")
    finish(axes, "Life against level", "Cycles", "rms stress (MPa)", log="xy")


def peaks(
    rms: float, irregularity: float | None, method: Method, sample: StressHistory | None, axes: Axes
) -> None:
    z = np.linspace(-2, 6, 400)
    if sample:
        name = "Maxima of the signal"
        axes.hist(sample.maxima / rms, 60, density=True, color=MUTED, alpha=0.5, label=name)
    axes.plot(z, peak_density(z), "--", color=EXPECTED, label="Rayleigh")
    if irregularity is not None:
        name = f"Rice, irregularity {irregularity:.3f}"
        axes.plot(z, peak_density(z, irregularity), color=MEASURED, label=name)
    if method.peaks in ("rayleigh", "rice"):
        density = peak_density(z, irregularity or 0.0 if method.peaks == "rice" else 1.0)
        damage = density * np.maximum(z, 0) ** method.curve.exponent
        axes.plot(z, damage / np.trapezoid(damage, z), "-.", color=ATTENTION, label="Their damage")
    if method.truncation < z[-1]:
        axes.axvline(method.truncation, ls=":", color=EXPECTED, label="Truncation")
    axes.set_ylim(0, 1.35 * axes.get_ylim()[1])
    finish(axes, "Peaks", "Peak stress over rms", "Probability density")


def spectrum(psd: Psd, axes: Axes) -> None:
    axes.fill_between(psd.frequency, psd.density, color=MEASURED, alpha=0.6, lw=0)
    above = psd.frequency[psd.density > 1e-4 * psd.density.max()]
    axes.set(xlim=(0, min(1.15 * psd.highest_frequency, 2 * above[-1] or math.inf)), ylim=(0, None))
    finish(axes, "Spectrum", "Frequency (Hz)", "PSD (MPa²/Hz)")


def comparison(seconds: Mapping[str, float], axes: Axes) -> None:
    known = {name: life for name, life in seconds.items() if math.isfinite(life)}
    names = [name.replace(", ", ",\n") for name in known]
    bars = axes.barh(names, list(known.values()), color=MEASURED, height=0.6)
    axes.bar_label(bars, [cell(life) for life in known.values()], padding=3, fontsize=8)
    axes.margins(x=0.2)
    axes.invert_yaxis()
    finish(axes, "Spectral methods and rainflow", "Life (s)", "")
