import csv
import os
import pickle
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest

import rig
from rig.operations.campaign.executors import open_executor
from rig.operations.campaign.queue import read_queue, stop_campaign
from rig.operations.campaign.running import run_campaign
from rig.plan.catalogue import ideal_example_text
from rig.plan.testfile.reading import parse_test
from tests.kit.cases import bend_test, bend_text, constant
from tests.rig.operations.campaign.cases import (
    CYCLES,
    campaign_of,
    on_a_thread,
    short_test,
    statuses,
)


def summary(folder):
    with (folder / "summary.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_cycling(folder):
    return (folder / "campaign.json").exists() and any(
        run.result.get("cycles", 0) > 40 for run in read_queue(folder).runs
    )


def test_one_failure_does_not_end_it_and_going_on_repeats_nothing(tmp_path):
    campaign = campaign_of(
        trips=short_test(faults=[{"type": "hydraulics-lost", "at_cycle": 30}]),
        too_large=short_test(frame="50kN"),
    ).add(short_test(), "good", set={"name": "=1+1"}, grid={CYCLES: [20, 30]})
    queue = on_a_thread(campaign, tmp_path)
    assert statuses(queue) == ["tripped", "failed", "finished", "finished"]
    assert statuses(read_queue(tmp_path)) == statuses(queue)
    rows = summary(tmp_path)
    assert [(float(row["life_cycles"]), row["name"]) for row in rows[2:]] == [
        (20, "'=1+1"),
        (30, "'=1+1"),
    ]
    assert (rows[0]["reason"], "capacity" in rows[1]["message"]) == ("hydraulics-lost", True)
    assert (tmp_path / "summary.png").read_bytes().startswith(b"\x89PNG")

    before = {path: path.read_bytes() for path in tmp_path.glob("*.rig")}
    (tmp_path / "campaign.json").write_text("{")
    again = on_a_thread(campaign.add(short_test(), "more"), tmp_path)
    assert statuses(again) == [*statuses(queue), "finished"]
    assert before == {path: path.read_bytes() for path in before}

    with pytest.raises(rig.InputError, match="which this campaign lacks"):
        on_a_thread(campaign_of(other=short_test()), tmp_path)
    campaign.runs[-1] = campaign_of(more=short_test(51)).runs[0]
    with pytest.raises(rig.InputError, match="another test"):
        on_a_thread(campaign, tmp_path)


def test_a_users_own_summary_is_not_overwritten(tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    with pytest.raises(rig.InputError, match="exists already"):
        on_a_thread(campaign_of(a=short_test()), tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.usefixtures("no_plot")
@pytest.mark.parametrize("change", [{"folder": r"C:\not here"}, {"computer": "another"}])
def test_a_worker_elsewhere_sends_its_record_back(tmp_path, change):
    class Elsewhere(ThreadPoolExecutor):
        def submit(self, work, job):
            assert b"pathlib" not in pickle.dumps(job)
            done = super().submit(work, replace(job, **change))
            assert done.result().record
            return done

    with Elsewhere(1) as executor:
        run_campaign(campaign_of(a=short_test()), tmp_path, executor=executor)
    assert np.count_nonzero(rig.open_run(tmp_path / "a.rig").cycles["step"]) == 50


@pytest.mark.usefixtures("no_plot")
def test_a_stop_ends_the_run_under_way_and_starts_no_other(tmp_path):
    campaign = campaign_of(long=bend_test(constant("20 kN", cycles=10**8)), next=short_test())
    with ThreadPoolExecutor(1) as background:
        running = background.submit(on_a_thread, campaign, tmp_path)
        try:
            wait_until(lambda: is_cycling(tmp_path))
            with pytest.raises(rig.InputError, match=r"running in .* already"):
                on_a_thread(campaign, tmp_path)
        finally:
            stop_campaign(tmp_path)
    assert (statuses(running.result()), running.result().status) == (
        ["stopped", "waiting"],
        "stopped",
    )


@pytest.mark.usefixtures("no_plot")
def test_a_dying_worker_costs_only_its_own_run(tmp_path):
    class Dying(ThreadPoolExecutor):
        """Its first death takes the whole pool with it."""

        has_lost_the_other = False

        def submit(self, work, job):
            if job.run.name == "lives" and self.has_lost_the_other:
                return super().submit(work, job)
            self.has_lost_the_other |= job.run.name == "lives"
            lost = Future()
            lost.set_exception(BrokenExecutor())
            return lost

    with Dying(1) as executor:
        campaign = campaign_of(dies=short_test(), lives=short_test())
        queue = run_campaign(campaign, tmp_path, executor=executor)
    assert statuses(queue) == ["failed", "finished"]
    assert "process died" in queue.runs[0].result["message"]


def test_local_processes_go_on_after_one_has_died():
    with open_executor(1) as executor:
        assert isinstance(executor.submit(os._exit, 1).exception(), BrokenExecutor)
        assert executor.submit(os.getppid).result() == os.getpid()


@pytest.mark.usefixtures("no_plot")
def test_an_overload_is_no_part_of_the_stress_amplitude(tmp_path):
    step = {**constant("20 kN", ratio=0.2, cycles=5), "overload": {"factor": 1.2}}
    changes = {"step[1]": step, "specimen.diameter": "10 mm"}
    on_a_thread(campaign_of().add(parse_test(ideal_example_text("smooth")), set=changes), tmp_path)
    amplitude = float(summary(tmp_path)[0]["stress_amplitude_MPa"])
    assert amplitude == pytest.approx(8000 / (np.pi * 25))


@pytest.mark.skipif(
    sys.platform == "win32" and "WINEPREFIX" in os.environ,
    reason="Dask waits for the coarse tick of Windows' clock, which never comes under Wine",
)
@pytest.mark.usefixtures("no_plot")
def test_dask_gives_the_same_cycles_and_readings(tmp_path):
    from distributed import LocalCluster

    campaign = campaign_of(a=short_test(300))
    on_a_thread(campaign, tmp_path / "here")
    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as cluster:
        run_campaign(campaign, tmp_path / "there", dask_address=cluster.scheduler_address)
    here, there = (rig.open_run(tmp_path / each / "a.rig") for each in ("here", "there"))
    np.testing.assert_array_equal(here.cycles["max_N"], there.cycles["max_N"])
    np.testing.assert_array_equal(here.crack["crack_length_mm"], there.crack["crack_length_mm"])


@pytest.mark.parametrize("options", [(0, None), (2, "tcp://127.0.0.1:1"), (None, " ")])
def test_executors_that_cannot_be_had(options):
    with pytest.raises(rig.InputError, match="Give"), open_executor(*options):
        pass


@pytest.mark.skipif(sys.platform == "win32", reason="sends Ctrl-C to a process group")
@pytest.mark.usefixtures("no_plot")
def test_it_goes_on_after_ctrl_c_and_after_a_crash(cli):
    Path("t.toml").write_text(bend_text(constant(cycles=1500)), encoding="utf-8")
    second = f'[[run]]\ntest = "t.toml"\nname = "u"\nset."{CYCLES}" = 20\n'
    Path("c.toml").write_text(f'[[run]]\ntest = "t.toml"\n{second}')
    command = [sys.executable, "-m", "rig", "campaign", "run", "c.toml", "--out", "stopped"]
    process = psutil.Popen(
        [*command, "--workers", "1", "--speed", "10"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        start_new_session=True,
    )
    try:
        wait_until(lambda: is_cycling(Path("stopped")))
        # A copy of the frozen campaign is what a crash would leave.
        os.killpg(process.pid, signal.SIGSTOP)
        family = [process, *process.children(recursive=True)]
        wait_until(lambda: all(each.status() == psutil.STATUS_STOPPED for each in family))
        shutil.copytree("stopped", "interrupted")
    finally:
        os.killpg(process.pid, signal.SIGCONT)
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=120)[1]
    assert (process.returncode, b"Traceback" in said) == (130, False)

    for state in ("stopped", "interrupted"):
        runs = cli("campaign", "status", state, "--json").json["runs"]
        assert [run["status"] for run in runs] == [state, "waiting"]
        assert statuses(on_a_thread("c.toml", state)) == ["finished"] * 2
        assert [row["life_cycles"] for row in summary(Path(state))] == ["1500", "20"]
        assert "resume" in rig.open_run(f"{state}/t.rig").events["kind"]
