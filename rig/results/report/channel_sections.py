"""The report's sections on channels, such as the temperature."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from rig.core.text import percentage
from rig.core.units import MISSING, Units, as_written
from rig.results.plots.marks import extremes
from rig.results.plots.style import ATTENTION, MEASURED, MUTED, new_figure
from rig.results.reduction.channels import Channel
from rig.results.report.blocks import Block, Flagged, Heading, Paragraph, Plot, Table, number
from rig.results.report.job import Job, Tested

_PANELS = 4
_LONGEST_IN_MINUTES_S = 3 * 3600


def channel_ranges(job: Job) -> Iterator[Block]:
    rows = [[each.name, *_row(channel)] for each in job.specimens for channel in each.channels]
    if not rows:
        return
    headings = ["Specimen", "Channel", "Unit", "Band", "Lowest", "Mean", "Highest"]
    yield Heading("Test conditions")
    yield Table("channels", [*headings, "Within the band", "Readings missing"], rows, range(3))
    yield Paragraph(
        "These are the readings while the specimen was cycled. Waits and holds are left out.",
        "soft",
    )


def _row(channel: Channel) -> list[str]:
    values, band, within = channel.while_cycling, channel.band, MISSING
    figures = [values.min(), values.mean(), values.max()] if len(values) else 3 * [None]
    if (share := channel.share_within) is not None:
        within = percentage(share) if share == 1 else Flagged(percentage(share))
    return [
        channel.name,
        channel.unit,
        " to ".join(number(each, ".5g") for each in band) if band else MISSING,
        *(number(each, "#.4g").rstrip(".") for each in figures),
        within,
        number(int(channel.is_cycling.sum()) - len(values)),
    ]


def channel_histories(tested: Tested, units: Units) -> Iterator[Block]:
    channels = [each for each in tested.channels if np.isfinite(each.values).any()]
    if channels:
        yield Heading("Test conditions", 3)
    for place, first in enumerate(range(0, len(channels), _PANELS)):
        yield Plot(
            "channels" + f"-{place + 1}" * bool(place),
            "Each channel against time",
            channels_figure(channels[first : first + _PANELS]),
            "Through the whole run, with its waits and holds. The test holds outside a shaded "
            "band, and stops beyond a dashed line.",
        )


def channels_figure(channels: list[Channel]) -> Figure:
    figure = new_figure(height=0.9 + 1.5 * len(channels))
    panels = figure.subplots(len(channels), sharex=True, squeeze=False)[:, 0]
    seconds, unit = (3600, "h") if channels[0].time[-1] > _LONGEST_IN_MINUTES_S else (60, "min")
    for axes, channel in zip(panels, channels, strict=True):
        shown = extremes(channel.values)
        axes.plot(channel.time[shown] / seconds, channel.values[shown], color=MEASURED, lw=1.1)
        if band := channel.settings.hold_outside:
            axes.axhspan(*band, color=MUTED, alpha=0.18, lw=0)
        for limit in channel.settings.trip_outside or ():
            axes.axhline(limit, color=ATTENTION, ls="--", lw=0.8)
        # Not in round brackets, where a unit such as mm would be converted.
        axes.set_title(f"{as_written(channel.name)} [{channel.unit}]", loc="left", fontsize=10)
        axes.ticklabel_format(axis="y", useOffset=False)
    panels[-1].set_xlabel(f"Test time ({unit})")
    return figure
