"""Proves a bench's wiring at low load: first what stops the frame, then what moves it."""

import contextlib
import math
from pathlib import Path
from typing import Any, NoReturn

from analysis.errors import InputError
from drivers.frames.analog import AnalogFrame
from drivers.frames.frame import Frame
from drivers.interfaces import InstrumentError
from rig.control.bench.attendants import (
    Attendant,
    CalledOff,
    ChooseAttendant,
    at_terminal,
    require,
)
from rig.control.bench.bench import Timing
from rig.control.bench.channels import Channels, open_channels
from rig.control.bench.commissioned import keep_commissioning
from rig.control.bench.connection import (
    connect,
    open_traffic,
    refusing_on_failure,
    simulated_operator,
)
from rig.control.bench.dcpd.assembly import open_dcpd
from rig.control.bench.file import BenchFile, load_bench
from rig.control.bench.suitability import require_watchdog
from rig.control.dcpd.sequence import PotentialDrop
from rig.control.force.guard import Bounds
from rig.control.force.players import new_player
from rig.core import prompts
from rig.core.clock import WallClock
from rig.core.prompts import Prompt
from rig.core.trips import Trip
from rig.operations.commissioning.by_hand import RATE, MayBeLoaded, drop_pressure, ramp
from rig.operations.commissioning.daq_proofs import prove_stream
from rig.operations.commissioning.dcpd_noise import measure_noise
from rig.operations.commissioning.stopping import Proved, Stopping, prove_crash
from rig.plan.testfile.model import FatigueTest

_USUAL_SHARE, _LEAST_SHARE, _MOST_SHARE = 0.02, 0.005, 0.1  # of the capacity
_PRELOAD = 0.25  # of the commissioning force
_LIMIT = 1.5
_SCALE_TOLERANCE = 0.01
_SHUNT_TOLERANCE = 0.002
_LEAST_STROKE, _LEAST_JOG = 0.005, 0.5  # mm
_STROKE_TOLERANCE = 0.05
_SLOWEST_READING = 1.5  # times what the meter's driver expects
_READINGS = 2
_STEADINESS_S = 3.0

_JOG = Prompt(
    "jog",
    "With nothing mounted, note the position on the frame's panel. Then move the actuator by about "
    "2 mm, in the direction that would stretch a specimen.",
)
_JOG_BACK = Prompt("jog-back", "Move the actuator back to where it was.")
_LAY_ASIDE = Prompt(
    "lay-aside",
    "Fit the current leads and the probes to a dummy specimen with no crack, and lay it on "
    "something that insulates, clear of the frame.",
)


def planned_proofs(bench: BenchFile, test: FatigueTest | None) -> dict[str, str]:
    """What each proof of this bench shows, in the order in which they are made."""
    daq, has_dcpd = bench.daq, bench.meter is not None and (test is None or test.dcpd is not None)
    proofs = {
        "interlock": (True, "Opening the interlock drops the pressure"),
        "watchdog": (True, "The watchdog drops the pressure"),
        "stream": (daq.command, "The DAQ and the computer keep up with the command"),
        "emergency_stop": (daq.emergency_stop, "The emergency stop is seen"),
        "channels": (bench.channel, "Each channel agrees with its own display"),
        "stroke": (daq.stroke, "The stroke monitor agrees with the panel"),
        "meter": (has_dcpd, "The meter answers in time"),
        "force": (True, "The force monitor agrees with the panel"),
        "insulation": (has_dcpd, "No current passes through the fixture"),
        "command": (True, "The frame gives the force that is asked for"),
        "connecting": (True, "Connecting to the bench leaves the pressure on"),
        "crash": (True, "A crash drops the pressure, and it stays off"),
    }
    return {name: shows for name, (applies, shows) in proofs.items() if applies}


def commission_bench(
    path: Path,
    choose_attendant: ChooseAttendant = at_terminal,
    *,
    test: FatigueTest | None = None,
    force: float | None = None,
    confirmed: bool = False,
    proved: Proved = lambda name, message: None,
    traffic: Path | None = None,
) -> dict[str, Any]:
    """`force` is as on the panel, so a push is negative. A proof that fails is an `InputError`."""
    bench, text = load_bench(path)
    force = checked_force(bench, test, force)
    require_watchdog(bench)
    with contextlib.ExitStack() as throughout, contextlib.ExitStack() as resources:
        log = open_traffic(traffic, throughout)
        connection = connect(bench, resources, pushes=force < 0, traffic=log)
        frame, mode = connection.frame, connection.mode
        operator = simulated_operator(bench, frame.daq.identity, throughout)
        attendant = choose_attendant(operator)
        dcpd = open_dcpd(bench, test, connection.connector, WallClock())
        with refusing_on_failure():
            channels = Channels(open_channels(bench, connection.connector))
            channels.identify()
            if dcpd is not None:
                dcpd.connect()
            if not confirmed:
                verb = "push" if force < 0 else "pull"
                asked = f"The bench {path} will {verb} a dummy with {abs(force) / 1000:g} kN."
                require(attendant, Prompt("confirm", asked))
            require(attendant, prompts.ISOLATE)
        proving = _Proving(bench, frame, dcpd, attendant, force, proved)
        try:
            with contextlib.ExitStack() as on_failure:
                on_failure.callback(drop_pressure, frame, bench.daq.watchdog_time)
                proving.carry_out(channels)
                on_failure.pop_all()
            resources.close()
            prove_crash(path, bench, attendant, log, proving.proved)
        except (InputError, InstrumentError, Trip) as error:
            if not isinstance(error, CalledOff):
                with contextlib.suppress(InputError):
                    keep_commissioning(path, text, mode, proving.proofs, str(error))
            if isinstance(error, MayBeLoaded):
                raise
            raise InputError(f"Not commissioned. {error} Check that the pressure is off.") from None
    result = {"mode": mode, "force_N": force, "proofs": proving.proofs}
    try:
        date = keep_commissioning(path, text, mode, proving.proofs)
    except InputError as error:
        return {**result, "date": None, "warnings": [f"The date was not kept. {error}"]}
    return {**result, "date": date, "warnings": []}


def checked_force(bench: BenchFile, test: FatigueTest | None, force: float | None) -> float:
    capacity = bench.rating.capacity
    sign = -1.0 if test is not None and test.specimen.fixture == "push" else 1.0
    if force is None:
        return sign * _USUAL_SHARE * capacity
    least, most = _LEAST_SHARE * capacity, _MOST_SHARE * capacity
    if not least <= abs(force) <= most:
        raise InputError(
            f"Commission this frame with {least / 1000:g} kN to {most / 1000:g} kN, negative for a "
            "push. A lower force is too close to the noise, and a higher one is unsafe for a first "
            "check."
        )
    if test is not None and sign * force < 0:
        raise InputError(
            f"The test's fixture is a {test.specimen.fixture}, and a push is negative. "
            "Change the force's sign."
        )
    return force


def _scale_remedy(key: str, gain: float, factor: float) -> str:
    if abs(gain) < 0.02:
        return f"Check the cable and the channel of {key}."
    return f"Multiply {key}.full_scale by {factor:.4g}, or correct the frame's span."


class _Proving:
    """Inside, a force is positive in the direction in which the dummy is loaded."""

    def __init__(
        self,
        bench: BenchFile,
        frame: Frame,
        dcpd: PotentialDrop | None,
        attendant: Attendant,
        force: float,
        proved: Proved,
    ) -> None:
        self._bench, self._frame, self._dcpd, self._attendant = bench, frame, dcpd, attendant
        self._sign, self._force = math.copysign(1.0, force), abs(force)
        self._bounds = Bounds(-_PRELOAD * self._force, _LIMIT * self._force, 0.1)
        self._timing = Timing(bench.daq.lead, bench.daq.watchdog_time)
        self._clock, self._on_proof = WallClock(), proved
        self.guard = new_player(frame, self._bounds, RATE).guard
        self.proofs: dict[str, str] = {}

    def carry_out(self, channels: Channels) -> None:
        stopping = Stopping(self._bench, self._frame, self._attendant)
        self.proved("interlock", stopping.prove_interlock())
        self.proved("watchdog", stopping.prove_watchdog())
        if isinstance(self._frame, AnalogFrame):
            self.proved("stream", prove_stream(self._frame, self._timing))
        if self._bench.daq.emergency_stop is not None:
            self.proved("emergency_stop", stopping.prove_emergency_stop())
        if self._bench.channel:
            self._prove_channels(channels)
        if self._frame.has_stroke:
            stopping.raise_pressure()
            self._prove_stroke()
        self.guard.close_interlock()
        aside = None
        if self._dcpd is not None:
            require(self._attendant, _LAY_ASIDE)
            aside = self._read_drop(self._dcpd)
        bounds, fixture = self._bounds, "push" if self._sign < 0 else "pull"
        preload = _PRELOAD * self._force
        mount = prompts.mount(preload, bounds.min_force, bounds.max_force, fixture, "dummy")
        require(self._attendant, mount)
        self._prove_monitors()
        if self._dcpd is not None and aside is not None:
            self._prove_insulation(aside, self._read_drop(self._dcpd))
        self._prove_command()

    def _prove_channels(self, channels: Channels) -> None:
        """A wrong register, scale or unit still gives a plausible number."""
        agreed = []
        for name, unit in channels.units.items():
            for _ in range(2):  # A spare input gives its mean since it was last read.
                self._frame.measure()
                reading = channels.read(name)
            if reading.error is not None:
                self._fail(reading.error)
            read = f"{name} reads {reading.value:.5g} {unit}"
            text = f"The channel {read}. Answer yes if its own display or a second meter agrees."
            if not self._attendant.do(Prompt("see-channel", text)):
                self._fail(f"The channel {read}, which is wrong. Check its unit and its scale.")
            agreed.append(read)
        self.proved("channels", f"It was confirmed that {' and '.join(agreed)}.")

    def _prove_stroke(self) -> None:
        """With no force, since an input whose cable is off follows the one before it."""
        before = self._frame.measure().stroke.mean()
        require(self._attendant, _JOG)
        travel = self._attendant.read_travel()
        gain = self._sign * float(self._frame.measure().stroke.mean() - before) / (travel or 1.0)
        require(self._attendant, _JOG_BACK)
        if travel < _LEAST_JOG:
            self._fail("The travel is too short to judge. Move the actuator by about 2 mm.")
        if abs(gain - 1) > _STROKE_TOLERANCE:
            remedy = _scale_remedy("daq.stroke", gain, 1 / (gain or 1.0))
            self._fail(f"The stroke monitor gives {gain:.1%} of the travel. {remedy}")
        self.proved("stroke", f"With no force, it showed {gain:.1%} of the panel's travel.")

    def _prove_monitors(self) -> None:
        """Under the frame's own control, so that a wrong sign here moves nothing."""
        low, low_stroke, low_panel = self._load_by_hand(_PRELOAD * self._force)
        high, high_stroke, high_panel = self._load_by_hand(self._force)
        if high_panel - low_panel < 0.4 * self._force:
            self._fail("The panel's readings are not those asked for. Give tension as positive.")
        gain = (high - low) / (high_panel - low_panel)
        factor = 1 / gain if gain else math.inf
        remedy = _scale_remedy("daq.force", gain, factor)
        self._require_gain(gain, high_panel - low_panel, "force monitor", remedy)
        if abs(low - low_panel) > _SCALE_TOLERANCE * self._force + self._doubt:
            self._require_steady(abs(low - low_panel))
            self._fail(
                f"The force monitor reads {low:.0f} N where the panel shows {low_panel:.0f} N. "
                "Zero it, or correct daq.force.offset."
            )
        self.proved("force", f"The monitor has the panel's sign, and {gain:.2%} of its scale.")
        if high_stroke - low_stroke < -_LEAST_STROKE:
            self._fail("The stroke falls as the force rises. Negate daq.stroke.full_scale.")

    def _prove_insulation(self, aside: tuple[float, float], loaded: tuple[float, float]) -> None:
        change = loaded[0] / aside[0] - 1
        allowed = _SHUNT_TOLERANCE + 4 * math.hypot(aside[1], loaded[1])
        seen = f"Loading the dummy changed its potential drop by {change:+.2%}"
        if abs(change) > allowed:
            self._fail(f"{seen}: current passes through the fixture. Insulate the pins or rollers.")
        self.proved("insulation", f"{seen}; {allowed:.2%} would have shown a leak.")

    def _prove_command(self) -> None:
        _, _, before = self._load_by_hand(_PRELOAD * self._force)
        start = self.guard.match()
        external = self._bench.daq.command is not None
        require(self._attendant, prompts.engage(start, external=external))
        suspects = "the sign and the size of daq.command.full_scale, the frame's span"
        if not external:
            suspects = "frame.address, the controller's load scale"
        try:
            ramp(self._frame, self._bounds, self._timing, self._force)
        except Trip as trip:
            self._fail(
                f"The force did not follow a slow ramp ({trip.reason}). The monitor is sound, so "
                f"check {suspects}, and that it is in force control. {trip}"
            )
        gain = (self._sign * self._attendant.read_panel() - before) / (self._force - start)
        ramp(self._frame, self._bounds, self._timing, start)
        remedy = _scale_remedy("daq.command", gain, gain) if external else f"Check {suspects}."
        self._require_gain(gain, self._force - start, "frame", remedy)
        self.proved("command", f"The panel showed {gain:.2%} of the force that was asked for.")
        require(self._attendant, prompts.hand_back(start))

    @property
    def _doubt(self) -> float:
        return 2 * self.guard.resolution + self.guard.noise / 2

    def _require_gain(self, gain: float, span: float, what: str, remedy: str) -> None:
        if abs(gain - 1) > _SCALE_TOLERANCE + self._doubt / span:
            self._require_steady(abs(gain - 1) * span)
            self._fail(f"The {what} gives {gain:.1%} of the force that it should. {remedy}")

    def _require_steady(self, disagreement: float) -> None:
        """On a frame that hunts, a sound scale looks wrong, and must not be corrected."""
        end, forces = self._clock.now() + _STEADINESS_S, []
        while self._clock.now() < end:
            forces.append(float(self._frame.measure().force.mean()))
        if (wander := max(forces) - min(forces)) > disagreement / 2:
            self._fail(
                f"The force wanders by {wander:.0f} N, so the scales cannot be judged. Tune the "
                "frame's force loop and its dither, or commission it with a higher force."
            )

    def _load_by_hand(self, force: float) -> tuple[float, float, float]:
        """The force monitor, the stroke and the panel."""
        text = (
            f"At the frame's own panel, load the dummy to about {self._sign * force / 1000:g} kN, "
            "with tension positive."
        )
        require(self._attendant, Prompt("load", text), self._sign * force)
        panel = self._sign * self._attendant.read_panel()
        monitors = self._frame.measure()
        stroke = float(monitors.stroke.mean()) if len(monitors.stroke) else 0.0
        return float(monitors.force.mean()), stroke, panel

    def _read_drop(self, dcpd: PotentialDrop) -> tuple[float, float]:
        """The specimen's drop over the reference's, and its uncertainty as a share."""
        read = measure_noise(dcpd, self._clock, None, _READINGS)
        timing = f"A reading takes {read.seconds_a_reading:.2f} s, for {dcpd.period:.2f} s expected"
        if read.seconds_a_reading > _SLOWEST_READING * dcpd.period + 1.0:
            self._fail(f"{timing}. Check the meter's filters and its link, or lower dcpd.nplc.")
        if "meter" not in self.proofs:
            self.proved("meter", f"{timing}, and every reply was whole.")
        reference = read.reference_uV or 1.0
        shares = read.noise_uV / read.voltage_uV, (read.reference_noise_uV or 0.0) / reference
        return read.voltage_uV / reference, math.hypot(*shares) / math.sqrt(_READINGS)

    def proved(self, name: str, message: str) -> None:
        self.proofs[name] = message
        self._on_proof(name, message)

    @staticmethod
    def _fail(message: str) -> NoReturn:
        raise InputError(message)
