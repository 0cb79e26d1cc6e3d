"""The frame outside a run: released for mounting, or taken slowly to a low force."""

import contextlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from drivers.frames.frame import Frame
from drivers.interfaces import EMERGENCY_STOP, InstrumentError
from rig.control.bench.attendants import ChooseAttendant, at_terminal, require
from rig.control.bench.bench import Timing
from rig.control.bench.connection import Connection, connect, open_traffic, refusing_on_failure
from rig.control.bench.dcpd.assembly import open_dcpd
from rig.control.bench.file import BenchFile, load_bench
from rig.control.bench.suitability import require_watchdog
from rig.control.force.cycle_queue import NOT_LOGGED
from rig.control.force.guard import Bounds
from rig.control.force.players import new_player
from rig.core import prompts
from rig.core.clock import WallClock

RATE = 1000.0
_RAMP_S = 2.0
_SETTLING_S = 0.5


class MayBeLoaded(InputError):
    pass


def drop_pressure(frame: Frame, watchdog: float) -> None:
    """If the interlock cannot be written, the watchdog is left to open it."""
    try:
        frame.set_interlock(closed=False)
    except InstrumentError as error:
        with contextlib.suppress(InstrumentError):
            frame.daq.arm_watchdog(watchdog)
        time.sleep(1.2 * watchdog)
        raise MayBeLoaded(
            "The frame may still be loaded. Use its own stop, since the interlock could not be "
            f"opened. {error}"
        ) from None


def ramp(frame: Frame, bounds: Bounds, timing: Timing, force: float) -> None:
    """From the measured force, behind the guard and the watchdog. The force is then kept."""
    player, clock = new_player(frame, bounds, RATE), WallClock()
    guard = player.guard
    player.begin(0.0)
    player.begin(start := guard.match())
    player.move(force, _RAMP_S)
    guard.start(start, timing.lead, timing.watchdog)
    try:
        end = _SETTLING_S
        while player.time < end:
            horizon = guard.history.read + int((timing.lead + timing.tick) * RATE)
            player.fill(horizon, NOT_LOGGED)
            player.idle(horizon)
            clock.sleep_until(clock.now() + timing.tick)
            player.collect(clock.now())
            if not player.is_settled:
                end = player.time + _SETTLING_S
    except BaseException:
        # Stopping disarms the watchdog, so it comes only once the interlock is known to be open.
        drop_pressure(frame, timing.watchdog)
        guard.open_interlock()
        guard.stop(0.0)
        raise
    guard.stop(player.command)


def release_bench(
    path: Path,
    choose_attendant: ChooseAttendant = at_terminal,
    *,
    confirmed: bool,
    tell: Callable[[str], None],
    traffic: Path | None = None,
) -> dict[str, Any]:
    """Match the command to the measured force, and only then close the interlock."""
    bench, _ = load_bench(path)
    require_watchdog(bench)
    with contextlib.ExitStack() as resources, refusing_on_failure("Nothing was released."):
        log = open_traffic(traffic, resources)
        connection = connect(bench, resources, pushes=False, traffic=log)
        frame = connection.frame
        attendant = choose_attendant(connection.operator)
        if not confirmed:
            text = f"The interlock of {path} will be closed, so that its frame can have pressure."
            require(attendant, prompts.Prompt("confirm", text))
        require(attendant, prompts.ISOLATE)
        if connection.operator is not None:
            connection.operator.ask("mend")
        if frame.daq.read_lines().get(EMERGENCY_STOP):
            raise InputError("The emergency stop is pressed. Find out why, and release it first.")
        capacity = bench.rating.capacity
        if abs(force := float(frame.measure().force.mean())) >= 0.999 * capacity:
            raise InputError(
                f"The force monitor reads {force / 1000:.4g} kN, which no command may match. "
                "Check its cable and daq.force. The interlock is as it was."
            )
        new_player(frame, Bounds(-capacity, capacity, 0.0), RATE).guard.close_interlock()
        if connection.operator is not None:
            connection.operator.ask("mount")
        _switch_current_off(bench, connection, tell)
    return {"mode": connection.mode, "force_N": force}


def _switch_current_off(
    bench: BenchFile, connection: Connection, tell: Callable[[str], None]
) -> None:
    """A run that died has left it on, and the specimen is about to be handled."""
    try:
        dcpd = open_dcpd(bench, None, connection.connector, WallClock())
        if dcpd is not None and dcpd.switches_current:
            dcpd.connect()
            dcpd.switch_off()
    except Exception as error:  # The frame is released by now, whatever a driver raises.
        tell(f"warning: The current may be on: switch it off by hand. {error}")
