from pathlib import Path

import numpy as np
import pytest

import rig
from rig.plan.catalogue import example_text
from rig.plan.testfile.loads.file import FileLoad
from rig.plan.testfile.reading import parse_test
from rig.plan.testfile.script_load import with_load
from rig.plan.toml.inputs import Inputs, reading_from
from tests.kit.cases import bend_test, bend_text, constant, spectrum
from tests.rig.plan.loads.test_kinds import step_with

POINTS = [0, 37_500, 12_500, 50_000]


def text_with(until=None, **keys):
    load = {"type": "file", "path": "loads.txt", "scale": "50 kN", **keys}
    given = {key: value for key, value in load.items() if value is not None}
    return bend_text(step_with(given, **(until or {})))


def points(data, **keys):
    test = parse_test(text_with(**keys), files={"loads.txt": data})
    return test.programmes()[0].spectrum.first_block.points.tolist()


@pytest.mark.parametrize(
    ("data", "keys"),
    [
        (b"0\n0.75\n0.25\n1\n", {}),
        (b"0\r\n0,75\r\n0,25\r\n1\r\n\r\n", {}),
        ("Load\n0\n0.75\n0.25\n1".encode("utf-16"), {}),
        (b"0\n0.75\n\n0.25\n1\n", {}),
        (b"t,x\n0,0\n1,0.5\n2,0.75\n3,0.75\n4,0.25\n5,0.9\n6,1\n", {}),
        (b"a;b\n7;0\n2;0,75\n7;0,25\n2;1\n", {"column": 2}),
        (b"Time (s),Force (kN)\n0,0\n1,37.5\n2,12.5\n3,50\n", {"scale": None}),
        (b"Cycle,Peak/valley force (kN)\n1,0\n1,37.5\n20,12.5\n20,50\n", {"scale": None}),
        (b"Force X2 (kN)\n0\n37.5\n12.5\n50\n", {"scale": None}),
        (b"Load (% of max)\n0\n75\n25\n100\n", {"scale": "0.5 kN"}),
        (b"1\n0.25\n0.75\n0\n", {"scale": "-50 kN", "offset": "50 kN"}),
        (b"0\n0.75\n0.25\n9\n", {"clip_above": "50 kN"}),
    ],
)
def test_files_as_people_save_them(data, keys):
    assert points(data, **keys) == POINTS


@pytest.mark.parametrize(
    ("data", "keys", "words"),
    [
        (b"0\n1\nNaN\n1\n", {}, "loads.txt, line 3"),
        (b"NaN\n0\n1\n0\n1\n", {}, "loads.txt, line 1"),
        (b"0\n1\n0\nnan\n", {}, "loads.txt, line 4"),
        (b"0\n1\n0\ninf\n0\n1\n", {}, "loads.txt, line 4"),
        (b"0\n1\n0.2x\n1\n0\n1\n", {}, "loads.txt, line 3"),
        (b"t,x\n0,0\n1,\n2,1\n", {}, "loads.txt, line 3"),
        (b"load\n0\n1\n", {"scale": None}, "scale: missing, and loads.txt, line 2"),
        (b"load\n0\n1\n0\n2.5\n3\n0\n4\n", {}, "line 6: the peak of 150 kN is above limits.max"),
        (b"0\n1\n-1\n1\n", {}, "line 3: the valley of -50 kN is below limits.min"),
        (b"0\n1e308\n", {}, "line 2: the peak"),
        (b"0\n1\n", {"scale": "0 kN"}, "is zero"),
        (b"a,b\n5,0\n1,1\n5,0\n", {}, "Give load.column"),
        (b"Time (s)\n0\n1\n", {}, "does not look like a load"),
        (b"0\n0.1\n0.2\n", {}, "does not look like a load"),
        (b"Force,Stroke\n,0\n,1\n,0\n", {}, "does not look like a load"),
        (b"", {}, "is empty"),
        (b"Time,Stroke (mm)\n0,0\n1,1\n2,0\n", {}, "does not look like a load"),
        (b"Cycles\n1\n0\n1\n", {}, "does not look like a load"),
        (b"Load\n10%\n80%\n", {}, "as the force of 1 %, the peak of 500 kN"),
        (b"Scale factor: 0.5\nForce (kN)\n1\n8\n", {"scale": None}, "may scale the forces"),
    ],
)
def test_a_bad_file_is_refused_by_line(data, keys, words):
    with pytest.raises(rig.InputError, match=words):
        points(data, **keys)


@pytest.mark.parametrize(
    "name",
    ["Force x10", "Force x 0.1", "Force/10", "Force ×10³", "Load in thousands", "Load % of max"],
)
def test_a_multiplier_in_the_heading_needs_a_scale(name):
    data = f"{name} (kN)\n0\n375\n125\n500\n".encode()
    with pytest.raises(rig.InputError, match="scale: missing, and the heading"):
        points(data, scale=None)
    assert points(data, scale="0.1 kN") == POINTS


@pytest.mark.parametrize(
    "data",
    [
        "Cycle,Peak (kN)\n1,10\n2,8\n3,12\n",
        "Load (kN),Count\n10,100\n8,1000\n12,5\n",
        "Load (kN),Cycles\n12,5\n10,100\n8,1000\n",
        "Load (kN),Occurrences\n10,1\n8,2\n12,3\n",
        "Force range (kN)\n10\n8\n12\n",
        "ΔP (kN)\n10\n8\n12\n",
    ],
)
def test_a_table_of_levels_is_not_played_as_a_history(data):
    with pytest.raises(rig.InputError, match='use type = "blocks"'):
        points(data.encode(), scale=None)


@pytest.mark.parametrize(
    ("data", "keys", "words"),
    [
        (b"Load (lbf)\n1\n8\n", {"scale": "1 kN"}, "224.8 times the file's"),
        (b"Min,Max\n0,1\n0,0.5\n", {"column": "Max"}, "played as one history"),
        (b"4\n0\n2\n1\n2\n", {"scale": "1 kN"}, "the number of values after it"),
        (b"Load (kN)\n1\n8\n", {"scale": "1000 N"}, None),
    ],
)
def test_a_doubtful_reading_is_warned_of(data, keys, words):
    test = parse_test(text_with(**keys), files={"loads.txt": data})
    assert [words in each for each in test.steps[0].load.warnings()] == [True] * bool(words)


@pytest.mark.parametrize(
    ("values", "words"),
    [("-1, -3", "positive force is a push"), ("0,1, 0,8", "0,1 is read as two"), ("0, 8", None)],
)
def test_a_sign_or_a_comma_that_may_be_a_slip_is_warned_of(cli, values, words):
    head = example_text("smooth").partition("[[step]]")[0]
    Path("t.toml").write_text(
        head.replace("[material]", 'fixture = "push"\n[material]')
        + '[[step]]\ntype = "spectrum"\nfrequency = "5 Hz"\nuntil = { blocks = 1 }\n'
        + f'load = {{ type = "sequence", scale = "1 kN", values = [{values}] }}\n'
        + '[[step]]\ntype = "ramp"\nforce = "8 kN"\ntime = "3 s"',
        encoding="utf-8",
    )
    warnings = cli("check", "t.toml", "--json").json["warnings"]
    assert [words in each for each in warnings] == [True] * bool(words)


def test_the_record_keeps_the_file_and_every_turning_point(cli):
    Path("tests").mkdir()
    Path("tests/loads.txt").write_text("0\n0.75\n0.25\n1\n")
    Path("tests/t.toml").write_text(text_with({"blocks": 3}), encoding="utf-8")
    assert cli("spectrum", "tests/t.toml", "--out", "tests/loads.txt").status == 2
    assert cli("run", "tests/t.toml", "--out", "t.rig", "--json").json["reason"] == "blocks"
    Path("tests/loads.txt").unlink()
    run = rig.open_run("t.rig")
    targets = np.column_stack((run.cycles["target_min_N"], run.cycles["target_max_N"]))
    assert targets[run.cycles["step"] == 1].ravel().tolist() == POINTS * 3
    assert run.test.programmes()[0].spectrum.first_block.points.tolist() == POINTS


def test_a_stored_load_keeps_a_row_that_looks_like_a_total():
    data = b"Case,Load,Time\ntaxi,0,1\nclimb,0.75,2\ncruise,0.25,3\naverage,1,4\n"
    load = {"type": "file", "path": "loads.txt", "scale": "1 kN"}
    with reading_from(Inputs(given={"loads.txt": data})):
        assert FileLoad.model_validate(load).block == 2


def test_spectrum_shows_what_is_removed(cli):
    Path("loads.txt").write_text("0\n2\n0\n1\n0\n0.2\n")
    Path("t.toml").write_text(text_with(clip_above="75 kN", omit_below="20 kN"), encoding="utf-8")
    result = cli("spectrum", "t.toml", "--out", "b.csv", "--exponent", 2, "--json").json
    assert [result[key] for key in ("cycles", "clipped_cycles", "omitted_cycles")] == [2, 1, 1]
    shares = result["clipped_damage"], result["omitted_damage"]
    assert shares == pytest.approx(((4 - 2.25) / 5.04, 0.04 / 5.04))
    assert cli("spectrum", "t.toml", "--out", "b.csv", "--step", 2).status == 2


def test_a_scripts_load_is_exact_and_held_against_the_limits():
    test = bend_test(constant(cycles=5), spectrum(blocks=1))
    forces = [1000 / 3, 12_345.0, -1.5, 50_000 + 1e-9]
    assert with_load(test, 2, forces).programmes()[1].spectrum.block(0).points.tolist() == forces
    for step, wrong, words in (
        (2, [0, 2e5], "line 2: the peak"),
        (2, [0, np.nan], "index 1"),
        (1, forces, "no load"),
    ):
        with pytest.raises(rig.InputError, match=words):
            with_load(test, step, wrong)
