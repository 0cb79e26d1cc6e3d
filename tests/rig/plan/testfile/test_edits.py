import pytest

from analysis.errors import InputError
from rig.plan.testfile.edits import Change, compare_edit
from rig.plan.testfile.reading import parse_test
from tests.kit.cases import bend_test, bend_text, constant, spectrum
from tests.kit.k_cases import k_step, k_test

A, B, C = (constant(f"{force} kN", cycles=100) for force in (60, 50, 40))
PAUSE = {"type": "pause"}


def group(*steps, **keys):
    return {"type": "group", "repeat": 3, "step": list(steps), **keys}


def edit(before, after, step=2, is_begun=True, is_finished=False, **options):
    tests = bend_test(*before), bend_test(*after, **options)
    return compare_edit(*tests, step, is_begun=is_begun, is_finished=is_finished)


def test_the_same_test_in_other_words_has_no_change():
    found = edit([A, B], [A | {"max_force": "60000 N"}, B | {"dwell": "0 s"}])
    assert (found.changes, found.raises_force) == ([], False)


def test_changes_are_given_as_the_files_have_them():
    stress = {key: B[key] for key in B if key != "max_force"} | {"max_stress": "100 MPa"}
    found = edit([A, B, C], [A, stress | {"until": {"time": "1 h"}}, C, PAUSE])
    assert {*map(str, found.changes)} == {
        'step[2].max_stress changes from "50 kN" to "100 MPa".',
        "step[2].until.cycles is removed.",
        'step[2].until.time is added: "1 h".',
        'step[4] is added: { type = "pause" }.',
    }
    assert not found.raises_force


def test_a_step_that_only_moves_down_has_not_changed():
    assert edit([A, B, C], [A, B, PAUSE, C]).changes == [Change("step[3]", None, PAUSE)]


@pytest.mark.parametrize(
    ("after", "is_higher"),
    [
        ([A, B | {"max_force": "51 kN"}, C], True),
        ([A, B, C | {"max_force": "41 kN"}], True),
        ([A, B | {"ratio": -0.1}, C], True),
        ([A, B | {"overload": {"factor": 1.2}}, C], True),
        ([A, B, C, A], True),
        ([A, B, C, constant("45 kN", cycles=5)], False),
        ([A, B | {"ratio": 0.5, "frequency": "9 Hz"}], False),
    ],
)
def test_a_force_that_goes_further_is_noticed(after, is_higher):
    assert edit([A, B, C], after).raises_force == is_higher


def test_a_gentler_gradient_is_a_higher_force():
    steep, gentle = (
        k_test(k_step(gradient=each, until={"growth": "3 mm"})) for each in ("-0.08/mm", "-0.04/mm")
    )
    assert compare_edit(steep, gentle, 1, is_begun=True).raises_force
    assert not compare_edit(gentle, steep, 1, is_begun=True).raises_force


def test_a_group_under_way_may_change_for_its_turns_to_come():
    found = edit([group(A, B)], [group(C, B, repeat=5)], step=4)
    assert [each.key for each in found.changes] == ["step[1].repeat", "step[1].step[1].max_force"]


def test_a_finished_run_is_extended_by_its_end_or_by_a_step():
    for after in ([A, constant("55 kN", cycles=200)], [A, B, C]):
        assert edit([A, B], after, is_finished=True).changes


def test_a_step_that_has_not_begun_may_become_another():
    assert edit([A, B], [A, spectrum(blocks=1)], is_begun=False).raises_force


@pytest.mark.parametrize(
    ("before", "after", "options", "words"),
    [
        ([A, B], [C, B], {}, r"Step 1 is done.*step\[1\].max_force.*Put that step back"),
        ([A, B], [PAUSE, A, B], {}, "Step 1 is done"),
        ([A, B], [A], {}, "has only 1"),
        ([A, B], [A, spectrum(blocks=1)], {}, "begun as a constant step"),
        ([A, B], [A, C, C], {"is_finished": True}, "Step 2 is done"),
        ([group(A), B], [group(A, repeat=4), B], {"step": 4}, "Step 4 has begun"),
        ([group(A, B)], [group(A, C, B)], {"step": 4}, "cannot be added to"),
        ([group(A, B)], [group(A, B, until={"cycles": 500})], {}, "not added up"),
        ([A, B], [A, B], {"tables": {"specimen": {"thickness": "19 mm"}}}, "rig amend"),
        ([A, B], [A, B], {"tables": {"dcpd": {"current": "9 A"}}}, 'dcpd.current .* "9 A"'),
        ([A, B], [A, B], {"tables": {"channel": {"pH": {"unit": "pH"}}}}, "channels"),
    ],
)
def test_what_was_applied_cannot_change(before, after, options, words):
    with pytest.raises(InputError, match=words):
        edit(before, after, **options)


def test_a_load_file_cannot_change_under_its_name():
    load = {"type": "file", "path": "a.txt", "scale": "1 kN"}
    text = bend_text(spectrum(blocks=1) | {"load": load})
    tests = [parse_test(text, None, {"a.txt": b"5\n%d\n6\n30\n" % top}) for top in (40, 50)]
    with pytest.raises(InputError, match="another name"):
        compare_edit(*tests, 1, is_begun=True)
