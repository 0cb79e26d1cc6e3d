"""The simulated operator of a served bench, who is reached on the simulated DAQ's own server."""

import json
import time
from statistics import fmean
from typing import TYPE_CHECKING, Any

import grpc

from drivers.interfaces import InstrumentError
from sim.operator import operate

if TYPE_CHECKING:
    from sim.serving.device import Device
    from sim.serving.realtime import RealTime

_SERVICE, _METHOD = "fatigue_rig.SimulatedOperator", "Ask"
_SETTLING_S = 0.4
_PANEL_LOOKS, _PANEL_LOOK_S = 20, 0.007
_JOG_MM = 2.0
_PATIENCE_S = 30.0


def _encoded(value: object) -> bytes:
    return json.dumps(value).encode()


class ServedOperator:
    def __init__(self, time: "RealTime", device: "Device", controller: str | None) -> None:
        self._device = device
        self._time, self._world, self._controller = time, time.world, controller

    def handler(self) -> Any:
        method = grpc.unary_unary_rpc_method_handler(self._answer, json.loads, _encoded)
        return grpc.method_handlers_generic_handler(_SERVICE, {_METHOD: method})

    def _answer(self, request: list[Any], context: Any) -> object:
        if request[0] == "read-panel":
            return self._read_panel()
        with self._time.present():
            answer = self._do(*request)
        if request[0] == "load":
            time.sleep(_SETTLING_S)
        return answer

    def _read_panel(self) -> float:
        """A panel shows a mean, with tension positive, and not the ripple of one moment."""
        forces = []
        for _ in range(_PANEL_LOOKS):
            with self._time.present():
                forces.append(self._world.force)
            time.sleep(_PANEL_LOOK_S)
        return -fmean(forces) if self._world.specimen.pushed else fmean(forces)

    def _do(self, action: str, force: float) -> object:
        """Forces are as on the frame's panel, with tension positive."""
        world = self._world
        sign = -1.0 if world.specimen.pushed else 1.0
        seen = {
            "controller": self._controller or "",
            "read-travel": _JOG_MM,
            "see-channel": True,
            "see-pressure": world.pressure,
            "see-no-pressure": not world.pressure,
        }
        if action in seen:
            return seen[action]
        if action == "try-pressure":
            world.restore_pressure()
            return not world.pressure
        if action in ("jog", "jog-back"):
            self._device.jogged = _JOG_MM * (action == "jog")
        elif action == "load":
            world.local_force = sign * force
        elif action == "mend":
            world.schedule.mend()
        elif action == "press-stop":
            world.schedule.inject("emergency-stop", world.now, None)
        elif action != "lay-aside":
            operate(world, action)
        return True


class RemoteOperator:
    """The client's end."""

    def __init__(self, address: str) -> None:
        channel = grpc.insecure_channel(address, options=[("grpc.enable_http_proxy", 0)])
        self.close = channel.close
        self._call = channel.unary_unary(f"/{_SERVICE}/{_METHOD}", _encoded, json.loads)

    def ask(self, action: str, force: float = 0.0) -> Any:
        try:
            return self._call([action, force], timeout=_PATIENCE_S)
        except grpc.RpcError as error:
            raise InstrumentError(
                f"The simulated operator does not answer ({error.details()}). "
                "Check that `rig sim serve` is still running."
            ) from None
