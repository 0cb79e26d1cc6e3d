"""Whether the conversions of a reading agree with one another."""

import math

from rig.control.dcpd.channel import Channel, Contrasts
from rig.control.dcpd.wiring import COLLAPSED, LEAST_DROP

_DISAGREEMENT = 0.02
"""mm by which conversions may contradict each other, beyond their noise."""


def is_steady(
    cracked: Contrasts,
    twin: Contrasts,
    specimen: Channel,
    reference: Channel,
    mm_per_share: float,
    load_doubt: float,
    *,
    may_grow: bool,
) -> bool:
    """Could a crack that only grows, under a steady current, give these conversions?"""
    if not (LEAST_DROP < cracked.drop < math.inf and LEAST_DROP < twin.drop < math.inf):
        return False
    if cracked.drop * reference.drop < COLLAPSED * specimen.drop * twin.drop:
        return False
    if twin.drop * specimen.drop < COLLAPSED * reference.drop * cracked.drop:
        return False
    share = _DISAGREEMENT / mm_per_share
    slack = min(
        (share + 6 * load_doubt) * cracked.drop + 1.5 * specimen.allowance(), cracked.drop / 20
    )
    twin_slack = min(share * twin.drop + 1.5 * reference.allowance(), twin.drop / 20)
    flanks = cracked.outer - cracked.inner
    return (
        abs(twin.outer) < twin_slack
        and abs(twin.inner) < twin_slack
        and abs(twin.emf - reference.emf) < twin_slack / 2 + 4 * reference.emf_variance**0.5
        and cracked.inner > -slack
        and flanks > -1.5 * slack
        and cracked.outer < (cracked.drop / 2 if may_grow else slack)
        and abs(cracked.emf - specimen.emf)
        < max(flanks, 0) / 4 + slack / 2 + 4 * specimen.emf_variance**0.5
    )
