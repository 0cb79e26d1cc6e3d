"""Options that several commands take, declared once as the parameters of a function."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

Command = Callable[..., Any]


def option_groups(**groups: Callable[..., object]) -> Callable[[Command], Command]:
    """Show Typer each group's parameters in place of the command's parameter of that name.

    The command is then called with what the group makes of them.
    """
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    def expand(command: Command) -> Command:
        @functools.wraps(command)
        def with_groups(**given: Any) -> Any:
            for name, group in groups.items():
                given[name] = group(**{key: given.pop(key) for key in members[name]})
            return command(**given)

        parameters = [
            each.replace(kind=each.KEYWORD_ONLY)
            for name, own in inspect.signature(command).parameters.items()
            for each in members.get(name, {name: own}).values()
        ]
        with_groups.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_groups.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_groups

    return expand
