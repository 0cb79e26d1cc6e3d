import shutil

import pytest

from tests.kit import hidden_laws as hidden


@pytest.fixture(scope="session")
def _rehearsed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("job")
    for seed, (name, force, ratio) in enumerate((("a", 14, 0.1), ("b", 20, 0.4), ("c", 30, 0.7))):
        told = {"specimen_id": f"{name.upper()}-1"}
        hidden.rehearse(folder, name, [hidden.constant(force, ratio, 24)], seed=seed, report=told)
    hidden.rehearse(folder, "spectrum", [hidden.SPECTRUM], seed=9)
    hidden.rehearse(folder, "broke", [hidden.constant(14, 0.1, None)], seed=5)
    return folder


@pytest.fixture
def job(_rehearsed, tmp_path):
    """a.rig, b.rig and c.rig at three ratios, spectrum.rig and broke.rig, of one Walker law."""
    shutil.copytree(_rehearsed, tmp_path, dirs_exist_ok=True)
    return tmp_path
