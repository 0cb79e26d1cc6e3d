"""What holds for every load that is accepted."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from rig.plan.loads.generators import GENERATORS
from rig.plan.steps.programme import Progress
from tests.kit.cases import bend_test


def kn(least, most):
    return st.integers(least, most).map("{} kN".format)


def table(kind, optional, **keys):
    common = {"omit_below": kn(0, 25), "seed": st.integers(0, 999_999), "repeat": st.booleans()}
    return st.fixed_dictionaries({"type": st.just(kind), **keys}, optional=common | optional)


def ranges(kind, **keys):
    return st.one_of(
        table(kind, placing, clip=kn(26, 50), block=st.integers(2, 60), **keys)
        for placing in (
            {"base_force": kn(0, 20)},
            {"ratio": st.floats(0, 0.4)},
            {"mean_force": kn(25, 50)},
        )
    )


CLIPS = {"clip_above": kn(35, 70), "clip_below": kn(0, 30)}
LEVEL = st.fixed_dictionaries(
    {"min_force": kn(0, 30), "max_force": kn(31, 80), "cycles": st.integers(1, 6)}
)
LOADS = st.one_of(
    ranges(
        "weibull",
        shape=st.floats(0.3, 5),
        once_per_block_range=kn(10, 200),
        generator=st.sampled_from(list(GENERATORS)),
    ),
    ranges("lognormal", median_amplitude=kn(1, 40), log_sd=st.floats(0, 2)),
    table(
        "gaussian",
        CLIPS,
        psd=st.just([{"frequency": f"{each} Hz", "density": 1} for each in (1, 9)]),
        rms=kn(2, 10),
        crest=st.floats(1, 4),
        mean_force=st.just("40 kN"),
        block=st.integers(10, 60),
    ),
    table("blocks", CLIPS, levels=st.lists(LEVEL, min_size=1, max_size=5), order=st.just("random")),
)


def programme(load):
    step = {"type": "spectrum", "frequency": "5 Hz", "until": {"cycles": 1000}, "load": load}
    return bend_test(step).programmes()[0]


def played(source, start, count):
    valleys, peaks = [], []
    while len(peaks) < count:
        cycles = source.cycles(Progress(cycles=start + len(peaks)), count - len(peaks))
        valleys += list(cycles.valley)
        peaks += list(cycles.peak)
    return np.array([valleys, peaks])


@settings(deadline=None, derandomize=True, max_examples=60)
@given(LOADS, st.integers(1, 149))
def test_cycles_keep_within_what_was_checked_and_resume_anywhere(load, place):
    try:
        first = programme(load)
    except InputError:
        return
    valley, peak = whole = played(first, 0, 150)
    assert (valley <= peak).all()
    assert first.envelope.lowest - 1e-6 <= valley.min()
    assert peak.max() <= first.envelope.highest + 1e-6
    assert (peak - valley).max() <= first.envelope.largest_range + 1e-6
    for key, forces in (("clip", peak - valley), ("clip_above", peak)):
        if key in load:
            assert forces.max() <= 1000 * int(load[key].split()[0]) + 1e-6
    assert np.array_equal(played(programme(load), place, 150 - place), whole[:, place:])


@settings(deadline=None, derandomize=True, max_examples=40)
@given(
    st.sampled_from(list(GENERATORS.values())),
    st.integers(0, 999_999),
    st.integers(0, 20),
    st.integers(1, 70),
)
def test_any_block_is_its_part_of_one_stream(uniforms, seed, number, length):
    stream = uniforms(seed, 0, (number + 1) * length)
    assert np.array_equal(uniforms(seed, number, length), stream[-length:])
    assert ((stream >= 0) & (stream < 1)).all()
