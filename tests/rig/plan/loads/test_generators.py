import numpy as np
import pytest

from rig.plan.loads.generators import lcg_states, lcg_uniforms, numpy_uniforms


def test_the_papers_generator_from_zero():
    states = lcg_states(0, 0, 49152)
    assert states[:5].tolist() == [211327, 653794, 122201, 347348, 516035]
    assert (states[-1], states.sum()) == (537344, 24608482496)


@pytest.mark.parametrize("seed", [0, 236004, 999999])
def test_a_later_block_continues_the_recurrence(seed):
    state, expected = seed, []
    for _ in range(8 * 777):
        state = (9821 * state + 211327) % 1_000_000
        expected.append(state / 1e6)
    assert lcg_uniforms(seed, 7, 777).tolist() == expected[-777:]


def test_the_period_is_a_million():
    assert np.array_equal(np.sort(lcg_states(5, 10**15, 10**6)), np.arange(10**6))


def test_numpys_blocks_are_its_default_stream_in_order():
    stream = np.random.default_rng(42).random(3000)
    assert np.array_equal(numpy_uniforms(42, 2, 1000), stream[2000:])
