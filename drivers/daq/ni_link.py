"""The way to one NI-DAQmx device: through the local driver, or through NI's gRPC device server."""

import contextlib
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import grpc
import nidaqmx
from nidaqmx.error_codes import DAQmxErrors as Code
from nidaqmx.errors import DaqError, DaqNotFoundError, DaqNotSupportedError, Error, RpcError
from nidaqmx.system import Device, WatchdogTask

from drivers.interfaces import InstrumentError, Underflow, WatchdogExpired

WATCHDOG = "watchdog"

_DEADLINE_S, _DEADLINE_ONCE_SILENT_S = 2.5, 0.25
_UNDERFLOWS = frozenset({-200290, -200621, -200016, -200018})
_EXPIRIES = frozenset(
    {
        Code.WRITE_FAILED_BECAUSE_WATCHDOG_EXPIRED,
        Code.CANT_RESET_EXPIRED_WATCHDOG,
        Code.CONFIG_FAILED_BECAUSE_WATCHDOG_EXPIRED,
        Code.WRITE_FAILED_BECAUSE_WATCHDOG_CHANGED_LINE_DIRECTION,
        Code.INPUT_CFG_FAILED_BECAUSE_WATCHDOG_EXPIRED,
        Code.ROUTE_FAILED_BECAUSE_WATCHDOG_EXPIRED,
    }
)
_IN_USE = "Another run or program is using it. End that one first."
_REMEDIES = {
    Code.INVALID_DEVICE_ID: "Check daq.device against the name that NI MAX shows.",
    Code.PHYSICAL_CHAN_DOES_NOT_EXIST: "Check the channels and lines under [daq].",
    Code.PAL_RESOURCE_RESERVED: _IN_USE,
    Code.DIG_LINES_RESERVED_OR_UNAVAILABLE: _IN_USE,
    Code.ODD_TOTAL_NUM_SAMPS_TO_WRITE: "Use a device that takes any number of samples.",
    Code.WATCHDOG_TIMER_NOT_SUPPORTED: "A frame is moved only by a device that has a watchdog.",
}


class _Deadline(grpc.UnaryUnaryClientInterceptor):  # type: ignore[misc]
    """nidaqmx sets none, so a server that hangs would hang the engine with it."""

    _seconds = _DEADLINE_S

    def intercept_unary_unary(self, proceed: Callable[..., Any], call: Any, request: Any) -> Any:
        outcome = proceed(call._replace(timeout=self._seconds), request)
        # Ending a run takes a dozen calls, which must not each wait out a silent server.
        is_silent = outcome.code() == grpc.StatusCode.DEADLINE_EXCEEDED
        self._seconds = _DEADLINE_ONCE_SILENT_S if is_silent else _DEADLINE_S
        return outcome


class NiLink:
    def __init__(self, device: str, server: str | None = None) -> None:
        self.device = device
        self.label = f"DAQ {device}" + (f" at {server}" if server else "")
        self.channel: Any = None
        if server is not None:
            direct = grpc.insecure_channel(server, options=[("grpc.enable_http_proxy", 0)])
            self.channel = grpc.intercept_channel(direct, _Deadline())

    def terminal(self, name: str) -> str:
        return f"{self.device}/{name}"

    def identify(self) -> str:
        device = Device(self.device, grpc_options=self._options(""))
        if device.is_simulated:
            raise InstrumentError(
                f"The {self.label} is one of NI's simulated devices, whose readings follow no "
                "command. Name a real one in daq.device, or rehearse with `rig sim serve`."
            )
        return f"{device.product_type}, serial {device.serial_num:X}"

    def task(self, role: str) -> Any:
        name = self._name(role)
        return nidaqmx.Task(name, grpc_options=self._options(name))

    def watchdog(self, seconds: float) -> Any:
        name = self._name(WATCHDOG)
        return WatchdogTask(self.device, name, seconds, grpc_options=self._options(name))

    def clear_leftovers(self, roles: Iterable[str]) -> None:
        """A server keeps the tasks of a client that has died, and they hold their channels."""
        if self.channel is None:
            return
        watchdog = self.watchdog(1.0)
        if self._is_being_fed(watchdog):
            raise InstrumentError(f"The {self.label} is driving a frame. {_IN_USE}")
        watchdog.close()
        for role in roles:
            self.task(role).close()

    def close(self) -> None:
        if self.channel is not None:
            self.channel.close()

    @contextlib.contextmanager
    def translating(self) -> Iterator[None]:
        """Turns the library's errors into ours."""
        try:
            yield
        except DaqError as error:
            raise self._failure(error) from None
        except RpcError as error:
            raise InstrumentError(
                f"The {self.label} does not answer ({error.description}). Check daq.server, and "
                "that the server is running."
            ) from None
        except (DaqNotFoundError, DaqNotSupportedError) as error:
            raise InstrumentError(
                f"The {self.label} needs the NI-DAQmx driver on this computer, or daq.server. "
                f"{error}"
            ) from None
        except Error as error:
            raise InstrumentError(f"The {self.label} failed: {error}") from None

    def _failure(self, error: Any) -> InstrumentError:
        code = error.error_code
        if code in _UNDERFLOWS:
            return Underflow(f"The {self.label} ran out of command samples.")
        if code in _EXPIRIES:
            return WatchdogExpired(
                f"The watchdog of the {self.label} was not fed in time. If `rig bench release` "
                "cannot clear it, switch the pressure off and reset the device in NI MAX."
            )
        said = " ".join(str(error).split())
        remedy = _REMEDIES.get(code, "Check [daq] in the bench file, and the device's cable.")
        return InstrumentError(f'The {self.label} reports "{said}". {remedy}')

    @staticmethod
    def _is_being_fed(watchdog: Any) -> bool:
        try:
            if not watchdog.expired:
                time.sleep(watchdog.timeout + 0.1)
            return not watchdog.expired
        except DaqError:
            # Only a watchdog that is running can be asked.
            return False

    def _name(self, role: str) -> str:
        return f"fatigue-rig-{self.device}-{role}"

    def _options(self, name: str) -> Any:
        return None if self.channel is None else nidaqmx.GrpcSessionOptions(self.channel, name)
