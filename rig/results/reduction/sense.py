"""Signs, in the rates themselves, that a file has been read with the wrong forces or units."""

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.extremes import PEAK, VALLEY, families
from analysis.tables.meaning.rates import DELTA_K
from analysis.tables.roles import factor_if_any, find_columns
from analysis.tables.table import Column
from rig.results.reduction.points import Points

_FASTEST, _SLOWEST = 0.03, 1e-9
"""mm/cycle, for the middle one of a specimen's rates."""


def warn_of_senseless_rates(account: Account, points: Points) -> None:
    points = points[(points["rate_mm_per_cycle"] > 0) & (points["delta_k_MPa_sqrt_m"] > 0)]
    if len(points) < 3:
        return
    k, rates = np.log(points["delta_k_MPa_sqrt_m"]), np.log(points["rate_mm_per_cycle"])
    if np.ptp(k) > 0.05 and np.ptp(rates) > 0.05:
        correlation = np.corrcoef(k, rates)[0, 1]
        if correlation < -min(3 / np.sqrt(len(k)), 0.9):
            account.warn(
                "the growth rate falls as ΔK rises. If the load was shed during the test, give "
                "each row's force in a column, and omit --max-force."
            )
    if not _SLOWEST < (usual := float(np.exp(np.median(rates)))) < _FASTEST:
        account.warn(
            f"a usual rate is {usual:.2g} mm/cycle, which is hardly fatigue. If the cycles are "
            'thousands or millions, say so, as with --heading "COLUMN=cycles (thousands)".'
        )


def warn_of_other_k(account: Account, rows: Ints, delta_k: Floats) -> None:
    """The file's own ΔK is a check on the specimen and the forces that were given."""
    columns = find_columns(account.table, DELTA_K)
    if not columns and {PEAK, VALLEY} <= (ends := families(account.unused).get("k", {})).keys():
        peak, valley = ends[PEAK], ends[VALLEY]
        name = f"{peak.name} less {valley.name}"
        columns = [Column(name, peak.unit, peak.values - np.maximum(valley.values, 0))]
    for column in columns[:1]:
        account.pass_over(column)
        theirs = column.values[rows] * (factor_if_any(column.unit, "stress_intensity") or 1.0)
        shares = (theirs / delta_k)[theirs > 0]
        if len(shares) and abs((share := float(np.median(shares))) - 1) > 0.05:
            account.warn(
                f'"{column.name}" is {share:.3g} times the ΔK that the specimen and the forces '
                "give. Check them, or omit --specimen to use the file's own rates."
            )
