"""The one table of states."""

from enum import StrEnum


class State(StrEnum):
    IDLE = "idle"
    RUNNING = "running"
    HOLDING = "holding"
    FINISHED = "finished"
    STOPPED = "stopped"
    TRIPPED = "tripped"
    INTERRUPTED = "interrupted"
    """Never written: it is how a record reads that a dead process left live."""


NEXT_STATES: dict[State, frozenset[State]] = {
    State.IDLE: frozenset({State.RUNNING, State.STOPPED, State.TRIPPED}),
    State.RUNNING: frozenset({State.HOLDING, State.FINISHED, State.STOPPED, State.TRIPPED}),
    State.HOLDING: frozenset({State.RUNNING, State.FINISHED, State.STOPPED, State.TRIPPED}),
    State.FINISHED: frozenset(),
    State.STOPPED: frozenset({State.IDLE}),
    State.TRIPPED: frozenset({State.IDLE}),
    State.INTERRUPTED: frozenset({State.IDLE}),
}

LIVE = frozenset({State.IDLE, State.RUNNING, State.HOLDING})


def can_resume(state: str) -> bool:
    return State.IDLE in NEXT_STATES[State(state)]


def changed(old: State, new: State) -> State:
    if new not in NEXT_STATES[old]:
        raise RuntimeError(f"A run that is {old} cannot become {new}.")
    return new
