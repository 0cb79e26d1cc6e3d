"""What compression does to a specimen, and to a law's prediction."""

import math
from collections.abc import Iterator

from analysis.crack.laws import GrowthLaw
from rig.plan.testfile.model import FatigueTest

_PIN_LOADED = ("ct", "eset", "sent-pinned")
_FREE_WIDTHS = 2.0  # The length between the grips of an M(T), which the test file does not give.
_NEAR_BUCKLING = 0.5


def ignores_compression(law: GrowthLaw | None) -> bool:
    ranges = (5.0, 15.0, 50.0)
    return law is not None and all(law.rate(each, -1.0) == law.rate(each, 0.0) for each in ranges)


def compression_warnings(test: FatigueTest) -> Iterator[tuple[int, str]]:
    """Each with the index of its step."""
    specimen = test.cracked_specimen
    for index, forces in enumerate(test.expected_forces()):
        if forces.lowest >= 0:
            continue
        # A rare underload does not make the pins knock.
        ratio = test.steps[index].traits.ratio
        if specimen.type in _PIN_LOADED and (ratio is None or ratio < 0):
            yield (
                index,
                "the force goes through zero, where the pins of this specimen have play and knock "
                "in their holes. Its K formula is for tension only. Keep the ratio above zero, or "
                "use an mt specimen in rigid grips.",
            )
        elif specimen.type in ("mt", "sent-clamped"):
            # Euler's load of a strip that is clamped at both ends.
            stiffness = test.material.modulus * specimen.width * specimen.thickness**3 / 12
            buckling = 4 * math.pi**2 * stiffness / (_FREE_WIDTHS * specimen.width) ** 2
            risk = (
                "may buckle. Fit guides against buckling"
                if -forces.lowest > _NEAR_BUCKLING * buckling
                else "buckles sooner if it is longer or out of line. Check the free length"
            )
            yield (
                index,
                (
                    f"the specimen is compressed by {-forces.lowest / 1000:.3g} kN. With "
                    f"{_FREE_WIDTHS:g} widths between rigid grips, its buckling load is about "
                    f"{buckling / 1000:.3g} kN, and it {risk}."
                ),
            )
