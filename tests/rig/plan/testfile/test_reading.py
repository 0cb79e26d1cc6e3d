import codecs

import pytest

from analysis.errors import InputError
from rig.plan.catalogue import example_names, example_text
from rig.plan.testfile.reading import load_test, parse_test
from tests.rig.plan.testfile.samples import END, LAW, SPANS, TONF, constant_step, edited, parsed


def test_quantities_arrive_in_inside_units():
    test = parsed()
    assert (test.specimen.width, test.specimen.fixture) == (60, "push")
    assert test.material.yield_strength == pytest.approx(86 * 9.80665)
    assert test.material.modulus == 206_000
    assert test.limits.max_force == pytest.approx(11 * TONF)
    assert (test.limits.rest_force, test.limits.command_margin) == (0, 0.1)
    assert (test.steps[0].frequency, test.steps[0].until.crack_length) == (7, 36)
    assert test.source == edited()


def test_a_decimal_comma_is_a_decimal_point():
    test = parsed(('"-10 kN"', '"-2,5 kN"'), ("shape = 1 ", 'shape = "1,5" '))
    assert (test.limits.min_force, test.steps[0].load.shape) == (-2500, 1.5)


def test_every_end_and_any_number_of_steps():
    ends = ("cycles = 1e4", 'time = "1.5 h"', "fracture = true")
    test = parsed((END, "blocks = 2"), extra="".join(map(constant_step, ends)))
    first, second, third, fourth = (step.until for step in test.steps)
    assert (first.blocks, second.cycles, third.time, fourth.fracture) == (2, 10_000, 5400, True)
    assert [each.block_length for each in test.programmes()] == [49152, None, None, None]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace(" = ", "\u00a0= ").encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, save):
    text = edited(("HT80 test 2", "Prüfung 2"), ('"10 mm"', '"10000 µm"'))
    (tmp_path / "t.toml").write_bytes(save(text))
    test = load_test(tmp_path / "t.toml")
    assert test.model_dump() == parse_test(text).model_dump()
    assert (test.name[:7], test.dcpd.probe_spacing) == ("Prüfung", 10)
    assert test.folder == tmp_path.resolve()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"#" * 1_000_001, "1 MB at most"),
        (b"SQLite format 3\x00", "run record"),
        (b"\x89PNG\x00\x00", "not text"),
        (b"a = " + b"[" * 5000, "deeply nested"),
        (b"a = " + b"9" * 5000, "too long"),
        (b"a" + b".a" * 100_000 + b" = 1", "line 1 has over"),
        (None, "Check the path"),
    ],
    ids=range(8),
)
def test_what_is_no_test_file_is_refused_by_name(tmp_path, content, words):
    if content is not None:
        (tmp_path / "t.toml").write_bytes(content)
    with pytest.raises(InputError, match=rf"t\.toml.*{words}"):
        load_test(tmp_path / "t.toml")


@pytest.mark.parametrize("kind", ["ct", "mt", "eset", "bend3", "sent-pinned", "sent-clamped"])
def test_the_other_specimens(kind):
    test = parsed(
        ('"bend4"', f'"{kind}"'),
        (SPANS, ""),
        ('"cooke-robinson"', '"johnson"'),
        ('"36 mm"', '"25 mm"'),
    )
    assert test.geometry().full_length == (30 if kind == "mt" else 60)
    assert test.specimen.fixture == ("push" if kind == "bend3" else "pull")
    assert test.calibration().valid_range[1] == test.geometry().full_length


@pytest.mark.parametrize(
    ("calibration", "signal"),
    [
        ('"polynomial"\ncoefficients = [0.1, 0.2]', 2.0),
        ('"table"\nlengths = ["1 cm", "5 cm"]\nsignals = [100, 300]', 200.0),
    ],
)
def test_a_users_own_calibration(calibration, signal):
    test = parsed(('"cooke-robinson"', calibration))
    assert test.calibration().length(signal) == pytest.approx(30)


def test_a_law_in_the_papers_units():
    law = (
        'growth = { law = "paris", c = 3.8e-13, m = 2.8, threshold = "28 kgf/mm^1.5", '
        'rate_unit = "m/cycle", k_unit = "kgf/mm^1.5" }'
    )
    rate = parsed((LAW, law)).expected_law().rate(100 * 0.3101135)
    assert rate == pytest.approx(1.4700e-4, rel=1e-4)


def test_the_true_law_is_the_materials_unless_the_simulation_has_its_own():
    assert parsed().true_law().m == 2.8
    assert parsed((LAW, "")).true_law() is None
    test = parsed(example="demo")
    assert (test.expected_law().m, test.true_law().m) == (2.8, 2.9)


def test_a_peak_may_equal_its_limit_in_another_unit():
    assert parsed(('"11 tonf"', '"98.0665 kN"')).limits.max_force == pytest.approx(10 * TONF)


def test_a_copy_with_other_steps_has_their_programmes():
    test = parsed(example="demo")
    assert test.programmes() is test.programmes()
    assert len(test.model_copy(update={"entries": test.steps[:1]}).programmes()) == 1


def test_the_examples():
    assert {"demo", *(f"ht80-{n}" for n in range(1, 8)), "seated"} <= {*example_names()}
    assert parsed(example="seated").programmes()[0].envelope.lowest == 5000


def test_the_settings_that_the_template_offers_in_comments_are_valid():
    text = example_text("seated")
    for key in ("baseline_force", "command_margin", "max_stroke", "omit", "repeat", "growth", "fa"):
        text = text.replace(f"\n# {key}", f"\n{key}")
    test = parse_test(text)
    assert (test.dcpd.baseline_force, test.limits.max_stroke) == (45_000, 5)
    assert (test.steps[0].load.repeat, test.simulation.faults[0].duration) == (False, 10)
