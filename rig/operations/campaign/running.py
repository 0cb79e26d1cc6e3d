"""Run a campaign from Python."""

import contextlib
import signal
from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path

from analysis.errors import InputError
from rig.control.engine.requests import checked_speed
from rig.control.launch.launching import Launch
from rig.control.launch.signals import pass_on
from rig.core.prompts import Operator, ask_at_terminal
from rig.operations.campaign.checking import check_campaign
from rig.operations.campaign.executors import open_executor
from rig.operations.campaign.folder import open_folder
from rig.operations.campaign.on_bench import OnBench
from rig.operations.campaign.plan import Campaign
from rig.operations.campaign.queue import Queue
from rig.operations.campaign.reading import load_campaign
from rig.operations.campaign.simulating import Simulating

Tell = Callable[[str], None]


def run_campaign(
    campaign: Campaign | str | Path,
    out: str | Path,
    *,
    bench: str | Path | None = None,
    operator: Operator = ask_at_terminal,
    skip_tripped: bool = False,
    workers: int | None = None,
    dask_address: str | None = None,
    executor: Executor | None = None,
    tell: Tell = lambda message: None,
) -> Queue:
    """Run a campaign, or its file, into the folder `out`; or go on with what is there.

    With no `bench` the runs are simulated side by side: on `workers` local processes, on the Dask
    cluster at `dask_address`, or on your own `executor`, which is left open. A run that trips or
    fails is no exception: look at the statuses. `tell` is given a line as each run ends.
    Ctrl-C stops the runs under way and writes the summary before it interrupts the script.
    """
    require_one_place(bench, workers, dask_address, executor)
    if not isinstance(campaign, Campaign):
        campaign = load_campaign(campaign)
    if bench is not None:
        plan = OnBench(lambda: Launch(Path(bench), operator=operator, tell=tell), skip_tripped)
        queue, signals = run_in_turn(campaign, Path(out), plan, tell)
    else:
        own = None if executor is None else contextlib.nullcontext(executor)
        with own or open_executor(workers, dask_address) as chosen:
            queue, signals = run_side_by_side(campaign, Path(out), chosen, tell)
    pass_on(signals)
    return queue


def require_one_place(*places: object) -> None:
    if sum(place is not None for place in places) > 1:
        raise InputError(
            "A campaign runs in one place. Give only one of a bench, a number of workers, "
            "a Dask address and an executor."
        )


def run_in_turn(
    campaign: Campaign, out: Path, bench: OnBench, tell: Tell
) -> tuple[Queue, list[signal.Signals]]:
    # The last specimen's test is refused before the first is mounted.
    bench_file = bench.new_launch().bench
    check_campaign(campaign, bench_file)
    with open_folder(campaign, out, tell, simulated=bench_file is None) as campaign_folder:
        return campaign_folder.queue, bench.run(campaign_folder)


def run_side_by_side(
    campaign: Campaign, out: Path, executor: Executor, tell: Tell, speed: float | None = None
) -> tuple[Queue, list[signal.Signals]]:
    checked_speed(speed)
    with open_folder(campaign, out, tell, simulated=True) as campaign_folder:
        return campaign_folder.queue, Simulating(campaign_folder, executor, speed).run()
