"""Opens the channels of a bench: the slow quantities, such as a temperature, that are only read."""

from collections.abc import Iterable

from analysis.errors import InputError
from drivers.interfaces import Channel
from rig.control.bench.file import BenchFile
from rig.control.bench.settings.base import Connector
from rig.plan.toml.errors import field_name


def require_channels(bench: BenchFile, names: Iterable[str]) -> None:
    for name in names:
        if name not in bench.channel:
            has = f" It has: {', '.join(bench.channel)}." if bench.channel else ""
            raise InputError(
                f"The bench has no channel {name!r}.{has} Add a [{field_name(('channel', name))}] "
                "table to the bench file, to say where it is wired."
            )


def open_channels(
    bench: BenchFile, connector: Connector, names: Iterable[str] | None = None
) -> dict[str, Channel]:
    """By default, all of them. No instrument is contacted before a channel's `identify`.

    A channel may wait for its time-out, so read it on a thread that the frame does not need.
    """
    names = list(bench.channel if names is None else names)
    require_channels(bench, names)
    channels = {}
    for name in names:
        with connector.opening(f"channel.{name}"):
            channels[name] = bench.channel[name].open(connector, name)
        connector.resources.callback(channels[name].close)
    return channels
