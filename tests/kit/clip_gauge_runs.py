"""K-controlled tests on a C(T) that has a clip gauge and no potential drop."""

import numpy as np
import tomlkit

from rig.plan.testfile.reading import parse_test
from tests.kit.k_cases import k_step, k_text, true_k
from tests.kit.truth import run_with_truth


def without_dcpd(*steps, clip_gauge=(), specimen="ct", **simulation):
    """With `clip_gauge=None`, only optical readings are left."""
    document = tomlkit.parse(k_text(*steps, specimen=specimen, **simulation)).unwrap()
    del document["dcpd"]
    if clip_gauge is not None:
        document["clip_gauge"] = dict(clip_gauge)
    return parse_test(tomlkit.dumps(document))


def programme_errors(run, truth, number):
    """True ΔK over the programme's at the true crack length, less one, in each cycle of a step."""
    step = run.test.steps[number - 1]
    lengths, k_min, k_max = true_k("ct", run, truth, number)
    grown = lengths - lengths[0]
    if step.type == "precrack":
        done = np.minimum(1.5 * grown / (step.until.crack_length - lengths[0]), 1)
        wanted = (1 - step.ratio) * step.max_k * 1.4 ** (1 - done)
    else:
        wanted = step.delta_k * np.exp((step.gradient or 0.0) * grown)
    return (k_max - k_min) / wanted - 1


def after_a_fault(fault, gradient, folder, seed, at_cycle=1500):
    """The run, and the rise of the true peak force from the fault on."""
    step = k_step(30, frequency=20, gradient=f"{gradient} /mm", until={"crack_length": "22 mm"})
    faults = [{"type": fault, "at_cycle": at_cycle}]
    test = without_dcpd(step, condition="typical", seed=seed, faults=faults)
    run, truth = run_with_truth(test, folder, f"{fault}{gradient}-{seed}")
    peaks = truth["max_N"]
    return run, peaks[at_cycle:].max() / peaks[at_cycle - 10 : at_cycle].mean() - 1
