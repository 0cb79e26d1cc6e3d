import io

import pytest

import rig
from tests.kit.cases import constant
from tests.rig.control.bench.benches import smooth_text


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def tripped(cli, tmp_path):
    fault = {"type": "emergency-stop", "at_cycle": 150}
    (tmp_path / "t.toml").write_text(smooth_text(constant(cycles=300), faults=[fault]))
    assert cli("run", "t.toml", "--out", "a.rig").status == 3


@pytest.mark.usefixtures("tripped")
def test_a_surprising_end_is_questioned_at_a_terminal_and_warned_of_in_a_script(cli, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("sys.stdin", Terminal("no\n"))
        patch.setattr("sys.stderr", screen := Terminal())
        patch.setattr("rig.core.prompts._drop_waiting_keys", lambda: None)
        assert cli("resume", "a.rig", "--until", "cycles=5").status == 2
    assert "will end at once" in screen.getvalue()
    assert rig.open_run("a.rig").status == "tripped"
    with pytest.warns(UserWarning, match="will end at once"):
        assert rig.resume("a.rig", until={"cycles": 5}).status == "finished"
