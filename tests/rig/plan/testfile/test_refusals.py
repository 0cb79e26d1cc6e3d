import copy
import pickle
import tomllib

import pytest

from analysis.errors import InputError
from rig.plan.catalogue import example_text
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.reading import parse_test
from rig.plan.toml.errors import FieldError
from rig.plan.toml.validation import validate
from tests.rig.plan.testfile.samples import END, SPANS, constant_step, edited, parsed

WIDTH = 'width = "60 mm"'
CLIP = 'clip = "10 tonf"'
SEED = "seed = 0"
CALIBRATION = '"cooke-robinson"'

REFUSALS = [
    (WIDTH, 'widht = "60 mm"', 'specimen.widht = "60 mm"', 'Did you mean "width"?'),
    (WIDTH, 'Width = "60 mm"', "specimen.Width", '"width"?'),
    (WIDTH, "", "specimen.width", 'missing. Add it: W, such as "60 mm"'),
    (WIDTH, "width = 60", "specimen.width = 60", '"60 mm"'),
    (WIDTH, 'width = "60"', 'specimen.width = "60"', "no unit"),
    (WIDTH, 'width = "60 kN"', 'specimen.width = "60 kN"', "mm"),
    (WIDTH, 'width = "nan mm"', 'specimen.width = "nan mm"', "finite"),
    (WIDTH, 'width = "2*30 mm"', 'specimen.width = "2*30 mm"', "arithmetic"),
    (WIDTH, 'width = "-60 mm"', 'specimen.width = "-60 mm"', "at least 0.001 mm"),
    (WIDTH, 'width = "60 m"', 'specimen.width = "60 m"', "at most 10,000 mm"),
    (WIDTH, "width = 60 mm", "width = 60 mm", "in quotes"),
    (WIDTH, "width = “60 mm”", "line 8", "straight quotes"),
    (WIDTH, f"{WIDTH}\n{WIDTH}", "line 9", "once"),
    ('"bend4"', '"bend-4"', 'specimen.type = "bend-4"', '"bend4"?'),
    ('"bend4"', '"ct"', 'specimen.outer_span = "300 mm"', "Remove it"),
    (SPANS, "", "specimen.outer_span", "missing"),
    ('"200 mm"', '"300 mm"', 'specimen.inner_span = "300 mm"', "outer_span"),
    ('"15 mm"', '"40 mm"', 'specimen.crack_length = "40 mm"', "0 to 36 mm"),
    ("[limits]", "[limit]", "limit", '"limits"?'),
    ("[[step]]", "[step]", "step", "[[double heading]]"),
    ("m = 2.8", "m = nan", "material.growth.m = nan", "finite"),
    ("m = 2.8", "m = true", "material.growth.m = true", "number"),
    ("m = 2.8", 'm = 2.8, k_unit = "MPa"', 'material.growth.k_unit = "MPa"', "MPa*m^0.5"),
    ('"paris"', '"pariss"', 'material.growth.law = "pariss"', '"paris"?'),
    ('"10 mm"', '"70 mm"', 'dcpd.lead_spacing = "60 mm"', "outside"),
    (CALIBRATION, '"table"', "dcpd.lengths", "missing"),
    (CALIBRATION, '"johnson"\nsignals = [1, 2]', "dcpd.signals = [1, 2]", "Remove"),
    (CALIBRATION, '"table"\nlengths = ["1 cm", "3 cm"]\nsignals = [1, 2]', "36 mm", "10 to 30"),
    (CALIBRATION, '"table"\nlengths = ["1 cm", "5 cm"]\nsignals = [2, 1]', "dcpd.signals", "rise"),
    ('"-10 kN"', '"200 kN"', 'limits.min_force = "200 kN"', "below max_force"),
    ('"-10 kN"', '"1 kN"', "limits.rest_force", "limits.min_force"),
    ('"10 A"', '"10 A"\nbaseline_force = "1 MN"', 'dcpd.baseline_force = "1 MN"', "max_force"),
    ('"spectrum"', '"spektrum"', 'step[1].type = "spektrum"', '"spectrum"?'),
    ('"7 Hz"', '"0 Hz"', 'step[1].frequency = "0 Hz"', "above 0 Hz"),
    (END, 'crack_length = "15 mm"', 'step[1].until.crack_length = "15 mm"', "greater"),
    (END, 'crack_length = "36.1 mm"', 'step[1].until.crack_length = "36.1 mm"', "0 to 36 mm"),
    (END, "", "step[1].until", "never end"),
    (END, "fracture = false", "step[1].until", "never end"),
    (END, "cycles = 0", "step[1].until.cycles = 0", "at least 1"),
    (END, "cycles = 2.5", "step[1].until.cycles = 2.5", "whole"),
    (CLIP, 'clip = "12 tonf"', 'step[1].load.clip = "12 tonf"', "limits.max_force, 107.873 kN"),
    (CLIP, 'clip = "10 ton"', 'step[1].load.clip = "10 ton"', "tonf"),
    (CLIP, 'clip = "1,500 kN"', 'step[1].load.clip = "1,500 kN"', "two ways"),
    ("49152", "1_000_000_000_000", "step[1].load.block = 1000000000000", "at most 5,000,000"),
    ("49152", "3 * 16384", "3 * 16384", "arithmetic"),
    (SEED, "seed = 1000000", "step[1].load.seed = 1000000", "0 to 999999"),
    (SEED, "ratio = 1", "step[1].load.ratio = 1", "below 1"),
    (SEED, "ratio = -1", "step[1].load.ratio = -1", "limits.min_force"),
    (SEED, 'ratio = 0.1\nbase_force = "1 kN"', "step[1].load.ratio", "only one"),
    (SEED, 'omit_below = "10 tonf"', 'step[1].load.omit_below = "10 tonf"', "below the clip"),
    ('"20 tonf"', '"1 tonf"\nomit_below = "5 tonf"', "step[1].load.omit_below", "Lower it"),
]


@pytest.mark.parametrize(("old", "new", "field", "remedy"), REFUSALS)
def test_a_refusal_names_the_field_the_value_and_the_remedy(old, new, field, remedy):
    with pytest.raises(InputError) as refused:
        parsed((old, new))
    message = str(refused.value)
    assert field in message
    assert remedy in message
    assert "\n" not in message


@pytest.mark.parametrize(
    ("first_end", "second_end", "location"),
    [
        (END, 'crack_length = "30 mm"', ("step", 1, "until", "crack_length")),
        ("fracture = true", "cycles = 10", ("step", 0, "until", "fracture")),
        (END, "blocks = 1", ("step", 1, "until", "blocks")),
    ],
)
def test_ends_that_cannot_be_reached(first_end, second_end, location):
    with pytest.raises(FieldError) as refused:
        parsed((END, first_end), extra=constant_step(second_end))
    assert [problem.location for problem in refused.value.problems] == [location]


def test_a_shorter_length_may_follow_a_step_that_can_end_early():
    test = parsed((END, f"{END}, cycles = 10"), extra=constant_step('crack_length = "30 mm"'))
    assert test.steps[1].until.crack_length == 30


def test_all_problems_come_at_once_and_as_data():
    fault = '[simulation]\nfaults = [{ type = "meter-silnt", at_cycle = 1 }]'
    with pytest.raises(FieldError, match=r'2 things(?s:.*)"meter-silent"') as refused:
        parsed((WIDTH, "width = 60"), extra=fault)
    problems = pickle.loads(pickle.dumps(refused.value)).problems
    assert [(problem.location, problem.value) for problem in problems] == [
        (("specimen", "width"), 60),
        (("simulation", "faults", 0, "type"), "meter-silnt"),
    ]


def test_the_blocks_of_all_steps_are_bounded_before_any_is_drawn():
    text = edited(("49152", "5000000"), (END, "cycles = 1"))
    with pytest.raises(FieldError, match="25,000,000 cycles together"):
        parse_test(text + text[text.index("[[step]]") :] * 4)


def _places(data, above=()):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield (*above, key)
        if isinstance(value, dict | list):
            yield from _places(value, (*above, key))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("wrong", [float("nan"), float("inf"), 10**400, True, [[]], {"x": 1}])
def test_no_field_takes_a_value_of_the_wrong_kind(wrong):
    sound = tomllib.loads(edited(example="demo"))
    for *above, key in _places(sound):
        table = data = copy.deepcopy(sound)
        for step in above:
            table = table[step]
        table[key] = wrong
        with pytest.raises(FieldError) as refused:
            validate(FatigueTest, data)
        assert refused.value.problems[0].location[: len(above) + 1] == (*above, key)
        assert len(str(refused.value)) < 400


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("overload = { factor = 1.5, every = 2.000 }", "Write 2 or 2000"),
        ('overload = { factor = 1.5, every = "2.000" }', "Write 2 or 2000"),
        ('min_force = "2 kN"', "Use one of: .*ratio"),
        ('mean_force = "2 kN"', "Use one of: .*ratio"),
        ("marker = { ratio = -3, every = 20 }", r"marker.ratio = -3: the valley"),
    ],
)
def test_a_slip_in_a_constant_step_is_not_made_worse(line, words):
    with pytest.raises(InputError, match=words):
        parse_test(example_text("smooth").replace("ratio = 0.1", f"ratio = 0.1\n{line}"))
