"""The calls of NI's gRPC device server that streaming, lines and a watchdog need."""

import secrets
import time
from collections.abc import Callable
from typing import Any

import grpc
import numpy as np
from nidaqmx import GRPC_SERVICE_INTERFACE_NAME, SessionInitializationBehavior
from nidaqmx._stubs import nidaqmx_pb2 as messages
from nidaqmx.constants import AcquisitionType, Level, RegenerationMode, WDTTaskAction
from nidaqmx.error_codes import DAQmxErrors as Code
from nidaqmx.utils import unflatten_channel_string

from sim.serving.device import DEVICE, Device, DeviceError, Task
from sim.serving.realtime import RealTime

Reply = dict[str, Any] | None

_LOOK_EVERY_S = 0.01
_LONGEST_READ_S = 10.0


def _only(request: Any, *attributes: int) -> int:
    attribute: int = request.attribute_raw or request.attribute
    if attribute not in attributes:
        raise DeviceError(Code.ATTR_NOT_SUPPORTED, f"Attribute {attribute} is not simulated.")
    return attribute


class NiDaqmxService:
    """Each method that begins with a capital is the call of that name."""

    def __init__(self, device: Device, time: RealTime) -> None:
        self._device, self._time = device, time

    def handler(self) -> Any:
        return grpc.method_handlers_generic_handler(
            GRPC_SERVICE_INTERFACE_NAME,
            {name: self._served(name) for name in dir(self) if name[0].isupper()},
        )

    def GetSystemInfoAttributeUInt32(self, request: Any) -> Reply:
        return {"value": 0}

    def GetDeviceAttributeString(self, request: Any) -> Reply:
        self._device.require_device(request.device_name)
        _only(request, messages.DEVICE_ATTRIBUTE_PRODUCT_TYPE)
        return {"value": self._device.daq.identity}

    def GetDeviceAttributeUInt32(self, request: Any) -> Reply:
        self._device.require_device(request.device_name)
        _only(request, messages.DEVICE_ATTRIBUTE_SERIAL_NUM)
        return {"value": 0}

    def GetDeviceAttributeBool(self, request: Any) -> Reply:
        """It is not one of NI's own simulated devices, which have no physics."""
        self._device.require_device(request.device_name)
        _only(request, messages.DEVICE_ATTRIBUTE_IS_SIMULATED)
        return {"value": False}

    def CreateTask(self, request: Any) -> Reply:
        return self._session(request, Task(request.session_name or secrets.token_hex(8)))

    def CreateWatchdogTimerTaskEx(self, request: Any) -> Reply:
        self._device.require_device(request.device_name)
        name = request.session_name or secrets.token_hex(8)
        return self._session(request, Task(name, "watchdog", timeout=request.timeout))

    def GetTaskAttributeString(self, request: Any) -> Reply:
        _only(request, messages.TASK_ATTRIBUTE_NAME)
        return {"value": self._task(request).name}

    def CreateAIVoltageChan(self, request: Any) -> None:
        self._device.add_channel(self._task(request), "ai", request.physical_channel)

    def CreateAOVoltageChan(self, request: Any) -> None:
        self._device.add_channel(self._task(request), "ao", request.physical_channel)

    def CreateDIChan(self, request: Any) -> None:
        self._device.add_channel(self._task(request), "di", request.lines)

    def CreateDOChan(self, request: Any) -> None:
        self._device.add_channel(self._task(request), "do", request.lines)

    def CfgSampClkTiming(self, request: Any) -> None:
        is_finite = request.sample_mode_raw == AcquisitionType.FINITE.value
        task = self._task(request)
        if request.source.lower() not in ("", f"/{DEVICE}/ai/SampleClock".lower()):
            raise DeviceError(Code.ATTR_NOT_SUPPORTED, "Only the input's clock is simulated.")
        task.follows_input = bool(request.source)
        self._device.set_clock(task, request.rate, request.samps_per_chan, is_finite=is_finite)

    def GetTimingAttributeDouble(self, request: Any) -> Reply:
        _only(request, messages.TIMING_ATTRIBUTE_SAMP_CLK_RATE)
        return {"value": self._task(request).rate}

    def SetBufferAttributeUInt32(self, request: Any) -> None:
        sizes = messages.BUFFER_ATTRIBUTE_INPUT_BUF_SIZE, messages.BUFFER_ATTRIBUTE_OUTPUT_BUF_SIZE
        _only(request, *sizes)
        self._task(request).buffer = request.value

    def SetWriteAttributeInt32(self, request: Any) -> None:
        _only(request, messages.WRITE_ATTRIBUTE_REGEN_MODE)
        allowed = RegenerationMode.ALLOW_REGENERATION.value
        self._task(request).regenerates = request.value_raw == allowed

    def GetWriteAttributeUInt64(self, request: Any) -> Reply:
        _only(request, messages.WRITE_ATTRIBUTE_TOTAL_SAMP_PER_CHAN_GENERATED)
        return {"value": self._device.generated(self._task(request))}

    def StartTask(self, request: Any) -> None:
        self._device.start(self._task(request))

    def StopTask(self, request: Any) -> None:
        self._device.stop(self._task(request))

    def ClearTask(self, request: Any) -> None:
        self.StopTask(request)
        del self._device.tasks[request.task.name]

    def IsTaskDone(self, request: Any) -> Reply:
        task = self._task(request)
        self._device.require_sound(task)
        return {"is_task_done": not task.is_running}

    def GetReadAttributeUInt32(self, request: Any) -> Reply:
        _only(request, messages.READ_ATTRIBUTE_AVAIL_SAMP_PER_CHAN)
        return {"value": self._device.known_to_be_available(self._task(request))}

    def ReadAnalogF64(self, request: Any) -> Reply:
        volts = self._device.take(self._task(request), request.num_samps_per_chan)
        if volts is None:
            raise DeviceError(Code.SAMPLES_NOT_YET_AVAILABLE, "The read timed out.")
        return {"read_array": volts.ravel().tolist(), "samps_per_chan_read": volts.shape[1]}

    def WriteAnalogF64(self, request: Any) -> Reply:
        self._device.write(self._task(request), np.array(request.write_array))
        return {"samps_per_chan_written": len(request.write_array)}

    def WriteAnalogScalarF64(self, request: Any) -> None:
        self._device.set_output(self._task(request), request.value)

    def ReadDigitalLines(self, request: Any) -> Reply:
        levels = bytes(self._device.read_lines(self._task(request)))
        return {"read_array": levels, "samps_per_chan_read": 1, "num_bytes_per_samp": 1}

    def WriteDigitalLines(self, request: Any) -> Reply:
        self._device.write_lines(self._task(request), [bool(byte) for byte in request.write_array])
        return {"samps_per_chan_written": 1}

    def CfgWatchdogDOExpirStates(self, request: Any) -> None:
        lines = unflatten_channel_string(request.channel_names)
        self._task(request).safe_levels = {
            self._device.terminal("do", line): state == Level.HIGH.value
            for line, state in zip(lines, request.expir_state_array, strict=True)
            if state != Level.NO_CHANGE.value
        }

    def ControlWatchdogTask(self, request: Any) -> None:
        self._task(request)
        if request.action_raw == WDTTaskAction.RESET_TIMER.value:
            self._device.feed_watchdog()
        else:
            self._device.clear_expiry()

    def GetWatchdogAttributeBool(self, request: Any) -> Reply:
        _only(request, messages.WATCHDOG_ATTRIBUTE_HAS_EXPIRED)
        if not self._task(request).is_running:
            raise DeviceError(Code.ATTR_NOT_SUPPORTED, "The watchdog is not running.")
        return {"value": self._device.world.watchdog_expired}

    def GetWatchdogAttributeDouble(self, request: Any) -> Reply:
        _only(request, messages.WATCHDOG_ATTRIBUTE_TIMEOUT)
        return {"value": self._task(request).timeout}

    def SetWatchdogAttributeDouble(self, request: Any) -> None:
        _only(request, messages.WATCHDOG_ATTRIBUTE_TIMEOUT)
        self._task(request).timeout = request.value

    def _task(self, request: Any) -> Task:
        return self._device.task(request.task.name)

    def _session(self, request: Any, new: Task) -> Reply:
        is_new = new.name not in self._device.tasks
        behaviour = SessionInitializationBehavior
        if request.initialization_behavior == behaviour.ATTACH_TO_SERVER_SESSION:
            self._device.task(new.name)
        if request.initialization_behavior == behaviour.INITIALIZE_SERVER_SESSION and not is_new:
            raise DeviceError(Code.DUPLICATE_TASK, "A task of that name exists.")
        self._device.tasks.setdefault(new.name, new)
        return {"task": {"name": new.name}, "new_session_initialized": is_new}

    def _served(self, name: str) -> Any:
        method, response = getattr(self, name), getattr(messages, f"{name}Response")

        def answer(request: Any, context: Any) -> Any:
            try:
                return response(**(self._carry_out(method, request) or {}))
            except DeviceError as error:
                context.set_trailing_metadata([("ni-error", str(error.code))])
                context.abort(grpc.StatusCode.UNKNOWN, str(error))

        return grpc.unary_unary_rpc_method_handler(
            answer, getattr(messages, f"{name}Request").FromString, response.SerializeToString
        )

    def _carry_out(self, method: Callable[[Any], Reply], request: Any) -> Reply:
        """A read waits for its samples, and leaves the world to others meanwhile."""
        began = self._time.now()
        while True:
            try:
                with self._time.present():
                    return method(request)
            except DeviceError as error:
                if error.code != Code.SAMPLES_NOT_YET_AVAILABLE:
                    raise
                if self._time.now() - began >= min(request.timeout, _LONGEST_READ_S):
                    raise
            time.sleep(_LOOK_EVERY_S)
