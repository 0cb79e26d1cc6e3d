"""A few of the random test files that benchmarks/random_tests.py runs by the hundred."""

import pytest

from rig.control.bench.opening import frame_rating
from rig.plan.checking import check_test
from rig.plan.testfile.reading import parse_test
from tests.kit.random_tests import random_test, trial


@pytest.mark.parametrize("seed", [0, 9, 11, 170, 2282, 2352, 3180, 4019, 4224, 6252, 7188])
def test_it_finishes_and_is_reported_exported_and_replayed(seed, tmp_path):
    assert trial(seed, tmp_path) == ("clean", [])


def test_the_files_are_valid_and_most_give_no_warning():
    tests = [parse_test(text, None, files) for text, files, _ in map(random_test, range(30))]
    checked = [check_test(each, frame_rating(each, None), try_scripts=False) for each in tests]
    assert sum(not each.warnings for each in checked) > 15
