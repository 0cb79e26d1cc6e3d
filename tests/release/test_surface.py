"""A program written against a release keeps working in every later one."""

from tests.release.surface import pinned, surface


def test_the_public_names_arguments_flags_keys_and_columns_are_those_pinned(tmp_path):
    present = surface(tmp_path)
    assert pinned() - present == set(), "users rely on these"
    assert present - pinned() == set(), "run: python -m tests.release.surface"
