"""Connects to the instruments of a bench file, and to no others. Connecting moves nothing."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import InputError
from drivers.frames.analog import AnalogFrame
from drivers.frames.counted import USUAL_BLOCK_S, CountedFrame
from drivers.frames.frame import Frame
from drivers.frames.instron import LINK_TIMEOUT_S, USUAL_PACE_S, Instron
from drivers.interfaces import Daq, InstrumentError
from drivers.traffic import Traffic
from drivers.transports.settings import LinkSettings
from rig.control.bench.bench import Mode
from rig.control.bench.file import BenchFile
from rig.control.bench.ownership import owning
from rig.control.bench.settings.base import Connector
from rig.core.files import check_output

if TYPE_CHECKING:
    from sim.serving.operator import RemoteOperator


@dataclass(frozen=True)
class Connection:
    frame: Frame
    connector: Connector
    operator: "RemoteOperator | None"
    """Only a served bench has one."""

    @property
    def mode(self) -> Mode:
        return "hardware" if self.operator is None else "served"


@contextlib.contextmanager
def refusing_on_failure(state: str = "Nothing has moved.") -> Iterator[None]:
    try:
        yield
    except InstrumentError as error:
        raise InputError(f"{error} {state}") from None
    except InputError:
        raise
    except Exception as error:  # A plug-in may raise anything.
        raise InputError(
            f"A driver failed ({error!r}). {state} Check its table in the bench file, or ask "
            "whoever wrote the driver."
        ) from error


def open_traffic(path: Path | None, resources: contextlib.ExitStack) -> Traffic | None:
    if path is None:
        return None
    check_output(path, overwrite=False)
    try:
        return resources.enter_context(contextlib.closing(Traffic(path)))
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None


def connect(
    bench: BenchFile,
    resources: contextlib.ExitStack,
    *,
    pushes: bool,
    traffic: Traffic | None = None,
) -> Connection:
    """The bench is ours until `resources` is closed."""
    resources.enter_context(owning(bench))
    connector = Connector(resources, traffic)
    with refusing_on_failure():
        with connector.opening("daq"):
            daq = bench.daq.open(connector, bench.wiring)
            resources.callback(daq.close)
            daq = traffic.of_daq(daq, bench.daq.label) if traffic else daq
            # This fails on a DAQ that is in another program's hands, before any source is touched.
            daq.measure()
        operator = simulated_operator(bench, daq.identity, resources)
        connector.frame = _frame(bench, daq, connector, pushes)
    return Connection(connector.frame, connector, operator)


def _frame(bench: BenchFile, daq: Daq, connector: Connector, pushes: bool) -> Frame:
    scaling, rating, table = bench.daq.scaling, bench.rating, bench.frame
    if table.address is None:
        return AnalogFrame(daq, scaling, rating, pushes=pushes)
    settings = LinkSettings(
        "Instron controller",
        table.address,
        timeout=LINK_TIMEOUT_S,
        # On GPIB the bus itself ends a message.
        terminator=b"" if table.address.upper().startswith("GPIB") else b"\r\n",
        visa_library=table.visa_library or "",
    )
    pace, seconds = table.pace or USUAL_PACE_S, table.block or USUAL_BLOCK_S
    controller = Instron(connector.link(settings), time.monotonic, time.sleep, pace)
    controller.connect(table.capacity)
    frame = CountedFrame(daq, scaling, rating, controller, seconds, pushes=pushes)
    connector.resources.callback(frame.close)
    return frame


def simulated_operator(
    bench: BenchFile, identity: str, resources: contextlib.ExitStack
) -> "RemoteOperator | None":
    """It is what answers that makes a bench a served one. Nothing in a file can."""
    if bench.daq.served_at is None or not identity.startswith("fatigue-rig "):
        return None
    from sim.serving.operator import RemoteOperator

    operator = resources.enter_context(contextlib.closing(RemoteOperator(bench.daq.served_at)))
    if operator.ask("controller") != (bench.frame.address or ""):
        raise InputError(
            "The DAQ is simulated, and [frame] is not the frame that is served with it. A real "
            "frame needs a real DAQ to guard it. Use the bench file that `rig sim serve` wrote."
        )
    return operator
