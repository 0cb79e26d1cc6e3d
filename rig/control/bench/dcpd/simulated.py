"""The simulated specimen of a test, and the instruments that read its potential drop."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.crack.laws import Paris
from drivers.meters.keysight_34420a import Keysight34420A
from drivers.sources.kepco_bop import KepcoBop
from rig.control.dcpd.sequence import PotentialDrop
from rig.plan.testfile.channels import converted
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.specimen import Specimen as CrackedTable
from sim.electrical import Circuit, ElectricalSettings
from sim.instruments.kepco_bop import SimulatedKepcoBop
from sim.instruments.keysight_34420a import Simulated34420A
from sim.link import DirectLink
from sim.signal_conditions import SIGNAL_CONDITIONS
from sim.specimen import Closure, CrackedSpecimen, SmoothSpecimen, Specimen
from sim.temperature import RoomAndWarming, StatedCourse, Temperature
from sim.world import World

_NO_GROWTH = Paris(c=1e-300, m=1.0)


def simulated_specimen(test: FatigueTest) -> Specimen:
    simulation, pushed = test.simulation, test.specimen.fixture == "push"
    if isinstance(test.specimen, CrackedTable):
        closure = SIGNAL_CONDITIONS[simulation.condition].closure
        if simulation.closure is not None:
            closure = Closure(**simulation.closure.model_dump(exclude_none=True))
        return CrackedSpecimen(
            test.geometry(),
            test.specimen.crack_length,
            test.material.modulus,
            test.material.toughness,
            test.true_law() or _NO_GROWTH,
            pushed=pushed,
            closure=closure,
            clip_gauge=test.clip_gauge.fit_for(test.geometry()) if test.clip_gauge else None,
        )
    curve, area = simulation.sn, test.specimen.area
    if curve is None:
        return SmoothSpecimen(area, test.material.modulus, pushed=pushed)
    scatter = curve.log10_sd * np.random.default_rng([simulation.seed, 0x5E]).standard_normal()
    fatal_range = 2 * curve.stress * area * (curve.cycles * 10**scatter) ** (1 / curve.slope)
    return SmoothSpecimen(area, test.material.modulus, fatal_range, curve.slope, pushed)


def simulated_temperature(test: FatigueTest) -> Temperature:
    """Where the test gives its thermometer a course, the specimen follows that."""
    name = test.dcpd.thermometer(test.channel) if test.dcpd else None
    simulation = test.simulation
    if name is None or (course := simulation.channel.get(name)) is None:
        warming = SIGNAL_CONDITIONS[simulation.condition].warming
        settings = simulation.overriding(ElectricalSettings(warming=warming))
        return RoomAndWarming(
            settings.temperature_swing, settings.warming, settings.warming_time, simulation.seed
        )
    degrees = [converted(each, test.channel[name].unit, "degC") for each in course.values]
    return StatedCourse(np.array(course.times), np.array(degrees))


def build_circuit(test: FatigueTest, world: World) -> Circuit:
    simulation, specimen = test.simulation, test.cracked_specimen
    full_force = max(each.highest for each in test.expected_forces())
    settings = SIGNAL_CONDITIONS[simulation.condition].settings(
        specimen.thickness, specimen.width, max(full_force, 1.0), simulation.seed
    )
    assert test.dcpd is not None
    if test.dcpd.calibration is None:  # A file alone is all that is known of the true curve.
        settings = replace(settings, calibration_error=0.0)
    return Circuit(
        simulation.overriding(settings),
        test.dcpd.calibration_for(specimen, by_file=False),
        specimen.thickness,
        specimen.crack_length,
        world,
        simulation.seed,
        simulated_temperature(test),
    )


def simulated_dcpd(
    test: FatigueTest, world: World, now: Callable[[], float]
) -> PotentialDrop | None:
    if test.dcpd is None:
        return None
    circuit = build_circuit(test, world)
    return PotentialDrop(
        Keysight34420A(DirectLink(Simulated34420A(circuit))),
        KepcoBop(DirectLink(SimulatedKepcoBop(circuit))),
        test.dcpd.current,
        test.dcpd.nplc,
        now,
        has_reference=test.dcpd.reference,
    )
