"""What all simulated SCPI instruments share: commands, replies that take time, and errors."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from functools import lru_cache, partial

from sim.electrical import Circuit
from sim.instruments.syntax import ScpiError, header_pattern, split_commands

Answer = str | Callable[[], str]
"""A reply, or the means to work it out once its time has come."""
Action = Callable[[], Answer | None]

_POWER_ON, _COMMAND_ERROR, _EXECUTION_ERROR, _DEVICE_ERROR = 128, 32, 16, 8
_QUEUE_LENGTH = 20
_CLOCK_SLACK = 1e-6


def _refuse(code: int) -> None:
    raise ScpiError(code)


class ScpiInstrument:
    """Takes lines, and gives lines when they are ready. A server adds the terminators."""

    identity: str
    no_error = '+0,"No error"'
    serial_terminator = b"\r\n"
    needs_remote = False
    """Whether, on a serial port, it does no work until it has been put in remote mode."""

    def __init__(self, circuit: Circuit, *, is_serial: bool = False) -> None:
        self.is_serial = is_serial
        self._circuit = circuit
        self._world = circuit.world
        self._replies: deque[tuple[float, list[Answer]]] = deque()
        self._busy_until = -math.inf
        self._errors: deque[str] = deque()
        actions: dict[str, Action] = {
            "*IDN?": lambda: self.identity,
            "*RST": self._reset,
            "*CLS": self._clear_status,
            "*ESR?": self._read_events,
            "*OPC?": lambda: "1",
            "SYSTem:ERRor[:NEXT]?": self._next_error,
            **self._actions(),
        }
        if self.needs_remote:
            actions["SYSTem:REMote"] = partial(self._set_remote, True)
            actions["SYSTem:LOCal"] = partial(self._set_remote, False)
        self._action_table = [(header_pattern(key), run) for key, run in actions.items()]
        self._setting_table = [(header_pattern(key), run) for key, run in self._settings().items()]
        self._compiled = lru_cache(maxsize=256)(self._compile)
        self._power_on()

    @property
    def ready_at(self) -> float:
        """When the next reply can be taken; infinite if none is coming."""
        return self._replies[0][0] if self._replies else math.inf

    def receive(self, line: str) -> None:
        """Obey one line. As on a serial port, a reply that nobody read stays in the way."""
        now = self._world.now
        if self._busy_until < now:
            self._busy_until = now
        answers = []
        try:
            for action in self._compiled(line):
                if (answer := action()) is not None:
                    answers.append(answer)
        except ScpiError as error:
            self._queue_error(error)
        if answers:
            self._replies.append((self._busy_until, answers))

    def take_reply(self) -> str | None:
        replies = self._replies
        if not replies or replies[0][0] > self._world.now + _CLOCK_SLACK:
            return None
        answers = replies.popleft()[1]
        if len(answers) == 1:
            answer = answers[0]
            return answer if isinstance(answer, str) else answer()
        return ";".join(answer if isinstance(answer, str) else answer() for answer in answers)

    def clear(self) -> None:
        """Device clear: abandon the work under way and its replies, and keep the settings."""
        self._replies.clear()
        self._busy_until = -math.inf

    def _actions(self) -> Mapping[str, Action]:
        """The model's queries and commands without parameters, by the manual's notation."""
        raise NotImplementedError

    def _settings(self) -> Mapping[str, Callable[[str], None]]:
        """The model's commands that take parameters."""
        raise NotImplementedError

    def _reset(self) -> None:
        raise NotImplementedError

    def _power_on(self) -> None:
        ScpiInstrument.clear(self)
        self._errors.clear()
        self._events = _POWER_ON
        self._set_remote(False)
        self._reset()

    def _set_remote(self, remote: bool) -> None:
        self._is_local = self.needs_remote and self.is_serial and not remote

    def _compile(self, line: str) -> tuple[Action, ...]:
        return tuple(self._look_up(*command) for command in split_commands(line))

    def _look_up(self, header: str, parameters: str) -> Action:
        for pattern, setting in self._setting_table:
            if pattern.fullmatch(header):
                return partial(setting, parameters) if parameters else partial(_refuse, -109)
        for pattern, action in self._action_table:
            if pattern.fullmatch(header):
                return partial(_refuse, -108) if parameters else action
        return partial(_refuse, -113)

    def _queue_error(self, error: ScpiError) -> None:
        self._events |= {1: _COMMAND_ERROR, 2: _EXECUTION_ERROR}.get(
            -error.code // 100, _DEVICE_ERROR
        )
        if len(self._errors) < _QUEUE_LENGTH:
            self._errors.append(str(error))
        else:
            self._errors[-1] = str(ScpiError(-350))

    def _next_error(self) -> str:
        return self._errors.popleft() if self._errors else self.no_error

    def _clear_status(self) -> None:
        self._errors.clear()
        self._events = 0

    def _read_events(self) -> str:
        events, self._events = self._events, 0
        return f"{events:+d}"
