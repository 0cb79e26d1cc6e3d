"""Serves the simulated DAQ and its operator on loopback, and keeps the world moving."""

import contextlib
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np

from sim.daq import SimulatedDaq
from sim.serving.device import Device
from sim.serving.nidaqmx_service import NiDaqmxService
from sim.serving.operator import ServedOperator
from sim.serving.realtime import RealTime
from sim.user_model import BenchModelError

_TICK_S = 0.05


def warm_up(daq: SimulatedDaq) -> None:
    """Compile the loops now, on a twin of the served frame, and not while a client waits."""
    daq.world.set_interlock(True)
    daq.world.restore_pressure()
    daq.measure()
    daq.start(1000.0, np.zeros(8))
    # The served frame has a model of its own, and reports its failure.
    with contextlib.suppress(BenchModelError):
        daq.world.advance_to(daq.world.now + 0.004)
    daq.world.set_interlock(False)
    daq.world.advance_to(daq.world.now + 0.002)
    daq.read()
    daq.stop()


@contextlib.contextmanager
def serving_daq(device: Device, time: RealTime, controller: str | None) -> Iterator[str]:
    """Gives the server's address. `controller` is that of the frame's, if one is served."""
    closing = threading.Event()

    def keep_up() -> None:
        while not closing.wait(_TICK_S):
            with time.present():
                device.keep_up()

    services = (NiDaqmxService(device, time), ServedOperator(time, device, controller))
    handlers = [service.handler() for service in services]
    with ThreadPoolExecutor(4) as workers:
        server = grpc.server(workers, handlers, options=[("grpc.so_reuseport", 0)])
        port = server.add_insecure_port("127.0.0.1:0")
        ticker = threading.Thread(target=keep_up, name="world", daemon=True)
        ticker.start()
        server.start()
        try:
            yield f"127.0.0.1:{port}"
        finally:
            server.stop(0).wait()
            closing.set()
            ticker.join()
