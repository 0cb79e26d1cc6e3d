"""Serves simulated meters and a source, and gives the bench file's tables that reach them."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from analysis.errors import InputError
from sim.electrical import Circuit
from sim.instruments.keithley_2182a import Simulated2182A
from sim.instruments.kepco_bop import ServedKepcoBop
from sim.instruments.keysight_34420a import Simulated34420A
from sim.instruments.keysight_e3633a import SimulatedE3633A
from sim.instruments.meter import SimulatedMeter
from sim.instruments.multimeters import Simulated34465A, SimulatedDmm6500
from sim.instruments.scpi import ScpiInstrument
from sim.serving.lines import LineServer
from sim.serving.wires import Guard, Link

_SIMULATED_METERS: dict[str, type[SimulatedMeter]] = {
    "34420A": Simulated34420A,
    "2182A": Simulated2182A,
    "34465A": Simulated34465A,
    "DMM6500": SimulatedDmm6500,
    "scpi": Simulated34465A,
}
METERS, SOURCES = tuple(_SIMULATED_METERS), ("BOP", "E3633A", "fixed")
_FIXED_COMPLIANCE = 20.0  # volts


@dataclass
class ServedDcpd:
    tables: dict[str, dict[str, Any]]
    """For the bench file."""
    instruments: dict[str, ScpiInstrument]
    """By the same keys. A fixed supply has none."""

    def set_line(self, name: str, energised: bool) -> None:
        """A relay line of the DAQ has been written. The caller holds the world's lock."""
        source = self.instruments.get("source")
        if isinstance(source, SimulatedE3633A):
            source.set_line(name, energised)


def simulate_dcpd(
    circuit: Circuit,
    attach: Callable[[ScpiInstrument], dict[str, Any]],
    *,
    meter: str = "34420A",
    source: str = "BOP",
    is_serial: bool = False,
    two_meters: bool = False,
    relay_lines: tuple[str | None, str] = ("port0/line6", "port0/line7"),
    current: float = 10.0,
) -> ServedDcpd:
    """`attach` makes an instrument reachable, and gives the keys that say how.

    `current` is what a fixed supply has been set to.
    """
    meter, source = _model(meter, METERS), _model(source, SOURCES)
    simulated = _SIMULATED_METERS[meter]
    instruments: dict[str, ScpiInstrument] = {"meter": simulated(circuit, is_serial=is_serial)}
    tables: dict[str, dict[str, Any]] = {"meter": {"model": meter}}
    if two_meters or simulated.inputs < 2:
        instruments["reference_meter"] = simulated(circuit, is_serial=is_serial, on_twin=True)
        tables["reference_meter"] = {"model": meter}
    tables["source"] = {"model": source}
    if source == "BOP":
        instruments["source"] = ServedKepcoBop(circuit, is_serial=is_serial)
    elif source == "E3633A":
        forward, reverse = relay_lines
        instruments["source"] = SimulatedE3633A(
            circuit, is_serial=is_serial, two_lines=forward is not None
        )
        tables["source"] |= {"relay_forward": forward} if forward else {}
        tables["source"] |= {"relay_reverse": reverse}
    else:
        circuit.drive(current, _FIXED_COMPLIANCE)
    for key, instrument in instruments.items():
        tables[key] |= attach(instrument)
    return ServedDcpd(tables, instruments)


def serve_dcpd(
    circuit: Circuit, guard: Guard, resources: ExitStack, *, link: Link = "tcp", **choices: Any
) -> ServedDcpd:
    """`choices` are those of `simulate_dcpd`. The instruments listen until `resources` closes."""

    def serve(instrument: ScpiInstrument) -> dict[str, Any]:
        if link == "tcp":
            address = resources.enter_context(LineServer(instrument, guard)).address
            return {"address": address, "visa_library": "@py"}
        is_bop, end = isinstance(instrument, ServedKepcoBop), instrument.serial_terminator
        server = LineServer(
            instrument, guard, link, terminator=end, cancels=not is_bop, xon_xoff=is_bop
        )
        address = resources.enter_context(server).address
        return {"address": address, "data_bits": 8, "parity": "none", "stop_bits": 2}

    return simulate_dcpd(circuit, serve, is_serial=link == "pty", **choices)


def _model(given: str, names: tuple[str, ...]) -> str:
    for name in names:
        if name.lower() == given.strip().lower():
            return name
    raise InputError(f"The simulator has no {given!r}. Use one of: {', '.join(names)}.")
