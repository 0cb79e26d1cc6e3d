"""Engines for the window to talk to, in this process."""

import contextlib
import dataclasses
import json
import threading
import time

from analysis.errors import InputError
from rig.cli.app import run_command
from rig.control.bench.examples import bench_text
from rig.control.bench.simulated import open_simulated_bench
from rig.control.engine.messaging import serving
from rig.control.launch.launching import Launch
from rig.record.writer import RecordWriter


class InThisProcess(threading.Thread):
    """In place of `Detached`, whose process takes seconds to import what this one has."""

    def __init__(self, *arguments):
        super().__init__(daemon=True)
        self._arguments, self.printed = [*map(str, arguments), "--json"], ""
        self.start()

    @staticmethod
    def print(text, file=None, **_):
        if file is None:
            threading.current_thread().printed = text

    @property
    def is_running(self):
        return self.is_alive()

    def run(self):
        run_command(self._arguments)

    def result(self):
        self.join()
        if not (outcome := json.loads(self.printed))["ok"]:
            raise InputError(outcome["error"])
        return outcome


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


def posing_bench(test, over, resuming=None):
    """The simulator, which waits at each prompt as a real frame does, until `over` is set."""
    bench = open_simulated_bench(test, speed=None, truth=None, resuming=resuming)

    def work_the_frame_and_say_nothing(prompt):
        bench.operator(prompt)
        return not over.wait()

    return dataclasses.replace(
        bench, mode="hardware", text=bench_text("analog"), operator=work_the_frame_and_say_nothing
    )


@contextlib.contextmanager
def posing_as_hardware(test, path):
    """The real engine, on such a bench."""
    over, launch = threading.Event(), Launch(confirmed=True)
    bench = posing_bench(test, over)
    engine = threading.Thread(target=launch.start_on, args=(bench, test, path, []))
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


def drawn(plot):
    return {style.name: values for style, values in plot.drawn.items()}
