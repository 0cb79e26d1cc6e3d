"""A frame whose controller makes the waveform, beside a DAQ that watches it and can stop it."""

import contextlib
import math
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from drivers.frames.frame import Samples, Scaling, WatchedFrame
from drivers.frames.instron import LINK_TIMEOUT_S, Instron
from drivers.interfaces import Daq, FrameRating, InstrumentError

USUAL_BLOCK_S = 20.0

_POLL_S = 0.2


@dataclass
class Order:
    """A ramp to `level`; or, if it has cycles, a sine block about the level where the frame is."""

    level: float
    seconds: float
    amplitude: float = 0.0
    cycles: int = 0
    finish_early: bool = False
    """Set by whoever gave the order. The fields below are set by the frame."""
    has_started: bool = False
    last_cycle: int | None = None
    """Once the controller has been told to finish early, the most cycles that it will give."""
    is_over: bool = False
    counted: int = 0
    """The cycles begun, by the controller's own counter, once it is over."""


class _Halted(Exception):
    pass


class CountedFrame(WatchedFrame):
    """A `Frame`. Its controller may stall, so it has a thread: the DAQ never waits for it."""

    def __init__(
        self,
        daq: Daq,
        scaling: Scaling,
        rating: FrameRating,
        controller: Instron,
        block_seconds: float,
        *,
        pushes: bool,
    ) -> None:
        super().__init__(daq, scaling, rating, pushes=pushes)
        self.controller, self.block_seconds = controller, block_seconds
        self.failure: InstrumentError | None = None
        self._orders: deque[Order] = deque()
        self._halting = threading.Event()
        self._worker: threading.Thread | None = None

    @property
    def identities(self) -> dict[str, str]:
        return {**super().identities, "frame": self.controller.identity}

    def start(self, rate: float, first: Samples) -> None:
        self.daq.start(rate, first[:0])
        self.failure, self._orders = None, deque()
        self._halting.clear()
        self._worker = threading.Thread(target=self._work, name="controller", daemon=True)
        self._worker.start()

    def write(self, command: Samples) -> None:
        """Samples command nothing here. The frame is moved by `order`."""

    def order(self, order: Order) -> None:
        self._orders.append(order)

    def set_interlock(self, *, closed: bool) -> None:
        if closed:
            # A block that a dead run left behind would go on as soon as there is pressure.
            self.close()
            self.controller.halt()
        else:
            self._halting.set()
        super().set_interlock(closed=closed)

    def hold(self, force: float) -> None:
        """The controller keeps its own level, and changes to force control without a bump."""
        self.close()

    def close(self) -> None:
        self._halting.set()
        if self._worker is not None:
            self._worker.join(3 * LINK_TIMEOUT_S)
        self._worker = None

    def _work(self) -> None:
        order = None
        try:
            while True:
                self._look(until=lambda: bool(self._orders))
                if self._orders:
                    order = self._orders.popleft()
                    self._cycle(order) if order.cycles else self._ramp(order)
                    order.is_over = True
        except InstrumentError as error:
            self.failure = error
        except _Halted:
            pass
        except Exception as error:
            self.failure = InstrumentError(f"The {self.controller.label} failed: {error!r}.")
        if order is not None and not order.is_over:
            with contextlib.suppress(InstrumentError):
                self.controller.halt()

    def _look(self, after: float = _POLL_S, until: Callable[[], bool] = lambda: False) -> None:
        self.controller.wait(after, lambda: self._halting.is_set() or until())
        if self._halting.is_set():
            raise _Halted
        self.controller.require_running()

    def _ramp(self, order: Order) -> None:
        order.has_started = True
        self.controller.start_ramp(self._sign * order.level, order.seconds)
        self._look()
        while self.controller.is_ramping():
            self._look()

    def _cycle(self, order: Order) -> None:
        controller = self.controller

        def must_finish() -> bool:
            return order.finish_early and order.last_cycle is None

        frequency = order.cycles / order.seconds
        controller.arm_block(order.amplitude, frequency, order.cycles, must_finish)
        self._look(0.0)
        if order.finish_early:
            return
        order.has_started = True
        controller.start_block()
        self._look()
        while controller.is_cycling():
            if must_finish():
                order.last_cycle = controller.finish_block()
            self._look(until=must_finish)
        order.counted = math.ceil(controller.quarter_cycles() / 4)
        controller.end_block()
