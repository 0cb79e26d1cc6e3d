"""Engines for the window to talk to, in this process."""

import contextlib
import dataclasses
import threading
import time

from rig.bench.simulated import open_simulated_bench
from rig.engine.channel import serving
from rig.engine.launch import Launch
from rig.record.writer import RecordWriter


class Puppet:
    """Answers on a run's channel as it is told to, and notes what it is asked."""

    def __init__(self):
        self.commands = []
        self.is_measuring = True
        self.answering = threading.Event()
        self.answering.set()
        self.summary = {
            "status": "running",
            "reason": None,
            "message": "Running.",
            "name": "Puppet",
            "mode": "hardware",
            "cycles": 70,
            "cycles_left": None,
            "seconds_left": None,
            "step": 1,
            "test_seconds": 10.0,
            "hold_requested": False,
        }

    def __call__(self, request):
        if request["command"] != "status":
            self.commands.append(request["command"])
        self.answering.wait(30)
        if self.is_measuring:
            self.summary["test_seconds"] = time.monotonic()
        return self.summary


@contextlib.contextmanager
def puppet_run(path):
    puppet = Puppet()
    writer = RecordWriter.create(path, {"name": "Puppet", "mode": "hardware"}, threaded=False)
    writer.commit()
    with contextlib.closing(writer), serving(path, puppet):
        yield puppet
        puppet.answering.set()


@contextlib.contextmanager
def posing_as_hardware(test, path, speed=None):
    """The real engine on the simulator, which waits at each prompt as on a real frame."""
    bench, over = (
        open_simulated_bench(test, speed=speed, truth=None, resuming=None),
        threading.Event(),
    )

    def work_the_frame_and_say_nothing(prompt):
        bench.operator(prompt)
        return not over.wait()

    posing = dataclasses.replace(bench, mode="hardware", operator=work_the_frame_and_say_nothing)
    launch = Launch(confirmed=True)
    engine = threading.Thread(target=launch.start_on, args=(posing, test, path, []))
    engine.start()
    try:
        while launch.controls.question is None and engine.is_alive():
            time.sleep(0.02)
        yield
    finally:
        over.set()
        launch.controls.stop()
        engine.join()
        bench.resources.close()
