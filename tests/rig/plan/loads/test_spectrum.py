import numpy as np
import pytest

from analysis.weibull import equivalent_range
from rig.plan.loads.spectrum import RangeSpectrum
from tests.rig.plan.testfile.samples import TONF, parsed


class Listed:
    def __init__(self, *blocks):
        self.blocks = blocks

    def ranges(self, number):
        return np.array(self.blocks[number], dtype=float)


def paper_block(number, *changes):
    return parsed(*changes, example=f"ht80-{number}").steps[0].load.spectrum().first_block


def test_the_papers_blocks():
    blocks = [paper_block(number) for number in range(1, 8)]
    assert [block.clipped_cycles for block in blocks] == [1, 212, 386, 1, 11, 158, 1]
    assert blocks[1].peak[:3] / TONF == pytest.approx([2.8777, 0.7868, 3.8918], abs=1e-4)
    equivalents = [equivalent_range(blocks[index].range, 2.8) / TONF for index in (0, 2, 6)]
    assert equivalents == pytest.approx([3.2834, 2.5284, 1.6002], abs=1e-4)


@pytest.mark.filterwarnings("error")
def test_a_draw_of_zero_is_applied_at_the_clip():
    before_zero = -211327 * pow(9821, -1, 10**6) % 10**6
    assert paper_block(2, ("seed = 0", f"seed = {before_zero}")).peak[0] == 10 * TONF


def test_numpys_draw_has_the_stated_exceedance():
    block = paper_block(2, ('"lcg"', '"numpy"'), ("shape = 1 ", "shape = 1.4 "))
    expected = 49152 * 49152 ** -(0.3**1.4)
    assert np.count_nonzero(block.range > 6 * TONF) == pytest.approx(
        expected, abs=4 * expected**0.5
    )


def test_clip_omission_and_base_force():
    block = RangeSpectrum(Listed([5, 1, 20, 2, 10]), clip=10, omit_below=2, base_force=3).block(4)
    assert (block.valley.tolist(), block.peak.tolist()) == ([3] * 4, [8, 13, 5, 13])
    assert (block.clipped_cycles, block.omitted_cycles) == (1, 1)


@pytest.mark.parametrize(("ratio", "valley", "peak"), [(0.5, 10, 20), (-1, -5, 5), (0, 0, 10)])
def test_a_ratio_keeps_the_clipped_range(ratio, valley, peak):
    block = RangeSpectrum(Listed([30]), clip=10, ratio=ratio).first_block
    assert (block.valley[0], block.peak[0]) == (valley, peak)


def test_new_blocks_keep_the_first_ones_length_after_omission():
    source = Listed([3, 1, 4], [5, 6, 7], [1, 8, 1], [1, 1, 1])
    spectrum = RangeSpectrum(source, clip=10, omit_below=2, repeat=False)
    assert [spectrum.block(n).peak.tolist() for n in range(4)] == [[3, 4], [5, 6], [8, 8], [3, 4]]
