"""Run fatigue tests, on a bench or on the simulator. `__all__` is all that is public."""

from typing import TYPE_CHECKING

from rig._shadowing import check_packages

check_packages()

from analysis._lazy import lazy_exports  # noqa: E402
from analysis.errors import InputError  # noqa: E402

if TYPE_CHECKING:
    from rig.campaign.plan import Campaign
    from rig.campaign.reading import load_campaign
    from rig.campaign.running import run_campaign
    from rig.engine.prompts import Prompt
    from rig.exporting.runs import export_table
    from rig.life.notch import notch_study
    from rig.life.reliability import reliability_study
    from rig.life.scatter import scatter_study
    from rig.life.sn import sn_study
    from rig.live import LiveRun
    from rig.prediction.predicting import predict
    from rig.record.run import Run, open_run
    from rig.reduction.correction import correct_run
    from rig.reduction.fronts import Front
    from rig.reduction.reducing import reduce_run
    from rig.reduction.result import Settings
    from rig.replay.logged import LogFormat
    from rig.replay.replaying import replay_run
    from rig.report.page import write_report
    from rig.running import resume, run
    from rig.steps.programme import Cycles, Progress
    from rig.testfile.loads_script import with_load
    from rig.testfile.model import FatigueTest
    from rig.testfile.reading import load_test

__all__ = [
    "Campaign",
    "Cycles",
    "FatigueTest",
    "Front",
    "InputError",
    "LiveRun",
    "LogFormat",
    "Progress",
    "Prompt",
    "Run",
    "Settings",
    "correct_run",
    "export_table",
    "load_campaign",
    "load_test",
    "notch_study",
    "open_run",
    "predict",
    "reduce_run",
    "reliability_study",
    "replay_run",
    "resume",
    "run",
    "run_campaign",
    "scatter_study",
    "sn_study",
    "with_load",
    "write_report",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "campaign.plan": "Campaign",
        "campaign.reading": "load_campaign",
        "campaign.running": "run_campaign",
        "engine.prompts": "Prompt",
        "life.notch": "notch_study",
        "life.reliability": "reliability_study",
        "life.scatter": "scatter_study",
        "life.sn": "sn_study",
        "live": "LiveRun",
        "testfile.loads_script": "with_load",
        "prediction.predicting": "predict",
        "record.run": "Run open_run",
        "reduction.correction": "correct_run",
        "reduction.fronts": "Front",
        "reduction.reducing": "reduce_run",
        "reduction.result": "Settings",
        "replay.logged": "LogFormat",
        "replay.replaying": "replay_run",
        "report.page": "write_report",
        "exporting.runs": "export_table",
        "running": "resume run",
        "steps.programme": "Cycles Progress",
        "testfile.model": "FatigueTest",
        "testfile.reading": "load_test",
    },
)
