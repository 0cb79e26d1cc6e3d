from pathlib import Path

import pytest

from rig.results.studies.catalogue import write_example


@pytest.fixture
def example(cli):
    """Writes a shipped example's first file, with each (old, new) text replaced."""

    def write(name, *changes):
        text = write_example(name, Path())[0]
        edited, content = text.with_stem("edited"), text.read_text(encoding="utf-8")
        for old, new in changes:
            assert old in content
            content = content.replace(old, new)
        edited.write_text(content, encoding="utf-8")
        return edited

    return write
