"""Run fatigue tests, on a bench or on the simulator. `__all__` is all that is public."""

from typing import TYPE_CHECKING

from rig._shadowing import check_packages

check_packages()

from analysis._lazy import lazy_exports  # noqa: E402
from analysis.errors import InputError  # noqa: E402

if TYPE_CHECKING:
    from rig.control.bench.commissioned import last_commissioning
    from rig.control.bench.settings.base import (
        ChannelSettings,
        Connector,
        LinkedSettings,
        MeterSettings,
        SourceSettings,
    )
    from rig.control.bench.settings.daq import DaqSettings
    from rig.control.launch.running import resume, run
    from rig.core.prompts import Prompt
    from rig.operations.campaign.plan import Campaign
    from rig.operations.campaign.reading import load_campaign
    from rig.operations.campaign.running import run_campaign
    from rig.operations.commissioning.guided import Commissioning
    from rig.operations.commissioning.kit import DriverKit
    from rig.operations.commissioning.watch import BenchWatch
    from rig.operations.live import LiveRun
    from rig.operations.replay.logged import LogFormat
    from rig.operations.replay.replaying import replay_run
    from rig.plan.steps.programme import Cycles, Progress
    from rig.plan.testfile.model import FatigueTest
    from rig.plan.testfile.reading import load_test
    from rig.plan.testfile.script_load import with_load
    from rig.record.run import Run, open_run
    from rig.results.exporting.runs import export_table
    from rig.results.reduction.correction import correct_run
    from rig.results.reduction.entries import amend_run, keep_reduction
    from rig.results.reduction.fronts import Front
    from rig.results.reduction.laws import fit_growth_law
    from rig.results.reduction.reducing import reduce_run
    from rig.results.reduction.result import Settings
    from rig.results.report.page import write_report
    from rig.results.studies.calibrating import calibrate
    from rig.results.studies.notch import notch_study
    from rig.results.studies.predicting import predict
    from rig.results.studies.reliability import reliability_study
    from rig.results.studies.scatter import scatter_study
    from rig.results.studies.sn import sn_study

__all__ = [
    "BenchWatch",
    "Campaign",
    "ChannelSettings",
    "Commissioning",
    "Connector",
    "Cycles",
    "DaqSettings",
    "DriverKit",
    "FatigueTest",
    "Front",
    "InputError",
    "LinkedSettings",
    "LiveRun",
    "LogFormat",
    "MeterSettings",
    "Progress",
    "Prompt",
    "Run",
    "Settings",
    "SourceSettings",
    "amend_run",
    "calibrate",
    "correct_run",
    "export_table",
    "fit_growth_law",
    "keep_reduction",
    "last_commissioning",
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
        "operations.campaign.plan": "Campaign",
        "operations.campaign.reading": "load_campaign",
        "operations.campaign.running": "run_campaign",
        "control.bench.settings.base": "ChannelSettings Connector LinkedSettings MeterSettings "
        "SourceSettings",
        "control.bench.settings.daq": "DaqSettings",
        "operations.commissioning.kit": "DriverKit",
        "operations.commissioning.guided": "Commissioning",
        "operations.commissioning.watch": "BenchWatch",
        "control.bench.commissioned": "last_commissioning",
        "core.prompts": "Prompt",
        "results.studies.notch": "notch_study",
        "results.studies.reliability": "reliability_study",
        "results.studies.scatter": "scatter_study",
        "results.studies.sn": "sn_study",
        "operations.live": "LiveRun",
        "plan.testfile.script_load": "with_load",
        "results.studies.predicting": "predict",
        "results.studies.calibrating": "calibrate",
        "results.reduction.entries": "amend_run keep_reduction",
        "results.reduction.laws": "fit_growth_law",
        "record.run": "Run open_run",
        "results.reduction.correction": "correct_run",
        "results.reduction.fronts": "Front",
        "results.reduction.reducing": "reduce_run",
        "results.reduction.result": "Settings",
        "operations.replay.logged": "LogFormat",
        "operations.replay.replaying": "replay_run",
        "results.report.page": "write_report",
        "results.exporting.runs": "export_table",
        "control.launch.running": "resume run",
        "plan.steps.programme": "Cycles Progress",
        "plan.testfile.model": "FatigueTest",
        "plan.testfile.reading": "load_test",
    },
)
