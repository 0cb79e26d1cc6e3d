"""A logger's file of potential drop: its cycles, voltages and forces, without its bad rows."""

import re
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from analysis.arrays import Flags, Floats, Ints
from analysis.errors import InputError
from analysis.tables import roles
from analysis.tables.meaning import spikes
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.counts import require_whole_cycles
from analysis.tables.meaning.forces import bare
from analysis.tables.meaning.spectra import FREQUENCY
from analysis.tables.meaning.voltages import Drops
from analysis.tables.roles import factor_if_any, find_column, find_columns, values_in, words_of
from analysis.tables.table import Column

_MOST_CYCLES = 10**9
_MOST_BAD = 0.3
_LEAST_VOLTS = 1e-9
_CLOCK = re.compile(r"(\d+):(\d\d)(?::(\d\d(?:[.,]\d+)?))?")
_DATES = [
    form.replace("Y", year)
    for year in "Yy"
    for form in ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y")
]
_UNITS_AS_HEADINGS = {"seconds": "s", "sec": "s", "minutes": "min", "hours": "h", "unix time": "s"}
_DAY = 86_400.0


@dataclass(frozen=True)
class Log:
    """The good rows."""

    rows: Ints
    cycles: Floats
    volts: Floats
    reference: Floats
    first_ratio: float
    """Of the voltage to the reference, where the file begins."""


def read_cycles(
    account: Account, chosen: str | None, frequency: float | None, planned: float | None
) -> Floats:
    """For every row. A time gives cycles by `frequency`, the file's own, or else the `planned`."""
    table = account.table
    # Beside a time, a bare N that rises by one numbers the rows.
    numbers_rows = find_columns(table, roles.TIME) and all(
        words_of(x) in ("n", "count") and (np.diff(x.values) == 1).all()
        for x in find_columns(table, roles.CYCLES)
    )
    if chosen is not None or (find_columns(table, roles.CYCLES) and not numbers_rows):
        column = find_column(table, roles.CYCLES, chosen, "--cycle-column")
        if not (factor_if_any(column.unit, "time") or column in find_columns(table, roles.TIME)):
            cycles = values_in(
                table, bare(account.use(column, "cycles")), "cycles", allow_empty=True
            )
            require_whole_cycles(table, column, cycles)
            return cycles
    seconds = _seconds(account, table.column(chosen) if chosen else None)
    hertz, origin = _frequency(account, frequency, planned)
    account.warn(
        f"it has no cycles, so they are worked out from the time and {origin}. Any pause is "
        "counted as cycles too."
    )
    good = np.flatnonzero(np.abs(seconds) < 1e12)
    if len(good) < (1 - _MOST_BAD) * table.rows:
        raise InputError(
            f"{table.source}: its times cannot be read. Give them as seconds, or as stamps such "
            "as 2024-01-31 14:05:00."
        )
    good = good[~spikes.out_of_order(seconds[good])]
    cycles = np.full(table.rows, np.nan)
    if len(good) < (1 - _MOST_BAD) * table.rows:
        raise InputError(
            f"{table.source}: its times run backwards. Give them from the start of the test."
        )
    steps = np.diff(seconds[good])
    cycles[good] = np.append(0.0, np.cumsum(steps * hertz[good[1:]]))
    if len(steps) > 5 and len(gaps := np.flatnonzero(steps > 5 * np.quantile(steps, 0.9))):
        account.warn(
            "the time has a gap. If the test stood still, give a column of cycles.", good[gaps + 1]
        )
    return cycles


def without_bad_rows(account: Account, cycles: Floats, drops: Drops) -> Log:
    """Refuses a file in which bad rows are no exception."""
    table, volts = account.table, drops.active
    twin = np.ones(table.rows) if drops.reference is None else drops.reference
    good = ~drops.is_second_half
    total = np.count_nonzero(good)

    def leave_out(bad: Flags, cause: str, remedy: str) -> None:
        rows = np.flatnonzero(good)[bad]
        good[rows] = False
        if np.count_nonzero(good) < max((1 - _MOST_BAD) * total, 1):
            raise InputError(f"{table.place(int(rows[0]))}: {cause}. {remedy}")
        if len(rows):
            account.warn(f"left out, as {cause}.", rows)

    leave_out(
        ~((volts > _LEAST_VOLTS) & (twin > _LEAST_VOLTS))[good],
        "the voltage is missing, an overload, near zero or of the wrong sign",
        "Check its column and its unit.",
    )
    from_the_start = "Count from the start of the test."
    leave_out(
        ~((cycles >= 0) & (cycles <= _MOST_CYCLES))[good],
        f"the cycles are missing, negative or over {_MOST_CYCLES:,}",
        from_the_start,
    )
    backwards = spikes.out_of_order(cycles[good])
    if np.convolve(backwards, np.ones(spikes.LONGEST_BURST + 1)).max() > spikes.LONGEST_BURST or (
        backwards.mean() > _MOST_BAD
    ):
        row = np.flatnonzero(good)[np.argmax(np.diff(cycles[good]) < 0) + 1]
        raise InputError(f"{table.place(int(row))}: the cycles run backwards. {from_the_start}")
    leave_out(backwards, "the cycles are out of order", from_the_start)
    leave_out(
        spikes.spikes(cycles[good], volts[good] / twin[good]),
        "the voltage is a spike, far from the rows around it",
        "Check that the column is a potential drop.",
    )
    rows = np.flatnonzero(good)
    if drops.reference is None:
        twin = twin * volts[rows[0]]
    log = Log(rows, np.rint(cycles[rows]), volts[rows], twin[rows], volts[rows[0]] / twin[rows[0]])
    return log if rows[0] == 0 or len(rows) < 4 else _with_first_ratio(account, log, cycles[0])


def _with_first_ratio(account: Account, log: Log, first_cycle: float) -> Log:
    """The first row stands for the known crack length, so its loss would shift every other."""
    if not 0 <= first_cycle < log.cycles[0] or len(np.unique(log.cycles[:6])) < 4:
        account.warn("the first good row is taken to be at the test's crack length.")
        return log
    ratios = log.volts[:6] / log.reference[:6]
    is_smooth = spikes.noise_of(log.volts / log.reference) < 0.05 * np.ptp(ratios) / ratios[0]
    course = np.polynomial.Polynomial.fit(log.cycles[:6], ratios, 1 + is_smooth)
    account.warn("the signal at the test's crack length is extrapolated from the first good rows.")
    return replace(
        log, first_ratio=float(np.clip(course(first_cycle), ratios[0] / 2, ratios.max()))
    )


def _frequency(account: Account, given: float | None, planned: float | None) -> tuple[Floats, str]:
    table, details = account.table, account.details
    stated = [(x, f'"{x.name}"') for x in find_columns(table, FREQUENCY)]
    stated += [(x, details.origin(x)) for x in details.table.columns if x.unit == "Hz"]
    stated = [
        (column, origin)
        for column, origin in stated
        if column.is_numeric
        and not re.search(r"sampl|log|acq|scan|filter|revers|rate", words_of(column))
    ]
    if given is not None:
        for column, origin in stated[:1]:
            if not np.allclose(column.values, given, 0.01):
                account.warn(f"{origin} gives another frequency than --frequency, and is not used.")
        return np.full(table.rows, given), f"{given:g} Hz"
    for column, origin in stated[:1]:
        hertz = (
            column.values * (factor_if_any(column.unit, "frequency") or 1.0) * np.ones(table.rows)
        )
        if column in table.columns:
            account.use(column, "the frequency")
        return np.where((hertz >= 0) & (hertz < 1e5), hertz, np.nanmedian(hertz)), origin
    if planned is None:
        raise InputError(
            f"{table.source} has times and no cycles, and the test's steps have no one frequency. "
            'Give --frequency, such as "10 Hz", or add a column of cycles.'
        )
    return np.full(table.rows, planned), f"the test's {planned:g} Hz"


def _seconds(account: Account, chosen: Column | None) -> Floats:
    table = account.table
    in_seconds = [each for each in table.columns if factor_if_any(each.unit, "time")]
    times = [chosen] if chosen else in_seconds or find_columns(table, roles.TIME)
    times = times or [each for each in table.columns if words_of(each) in _UNITS_AS_HEADINGS]
    for column in [each for each in times if each.is_numeric][:1]:
        unit = _UNITS_AS_HEADINGS.get(words_of(account.use(column, "the time")))
        return values_in(table, bare(column), "time", default=unit, allow_empty=True)
    clocks = [x for x in table.columns if x.words and _CLOCK.search(x.words[len(x.words) // 2])]
    if not clocks:
        raise InputError(
            f"{table.source} has no column headed as cycles or as a time. Give --cycle-column with "
            "the name or position of one."
        )
    stamps = account.use(clocks[0], "the time").words or []
    for dates in [x for x in table.columns if x.words and re.search("dat", words_of(x))][:1]:
        if dates is not clocks[0]:
            stamps = list(
                map(" ".join, zip(account.use(dates, "the time").words or [], stamps, strict=True))
            )
    return _of_stamps(stamps)


def _of_stamps(stamps: list[str]) -> Floats:
    """Of the readings of a date that work, the one in which the test is shortest."""
    found = [_CLOCK.search(each) for each in stamps]
    seconds, days = np.full(len(stamps), np.nan), [""] * len(stamps)
    for row, (stamp, clock) in enumerate(zip(stamps, found, strict=True)):
        if clock:
            half = stamp[clock.end() :].strip().upper()
            hours = (
                int(clock[1]) % 12 + 12 * (half == "PM") if half in ("AM", "PM") else int(clock[1])
            )
            seconds[row] = (
                3600 * hours + 60 * int(clock[2]) + float((clock[3] or "0").replace(",", "."))
            )
            days[row] = stamp[: clock.start()].strip(" T")
    if not any(days):
        known = ~np.isnan(seconds)
        seconds[known] += _DAY * np.cumsum(np.diff(seconds[known], prepend=0.0) < -_DAY / 2)
        return seconds
    readings: list[Floats] = []
    for form in _DATES:
        numbers = {day: _day_number(day, form) for day in set(days)}
        readings.append(seconds + _DAY * np.array([numbers[day] for day in days]))
    return min(readings, key=lambda x: (np.isnan(x).sum(), np.fmax.reduce(x) - np.fmin.reduce(x)))


def _day_number(day: str, form: str) -> float:
    try:
        return datetime.strptime(" ".join(re.findall(r"\w+", day)), form).toordinal()
    except ValueError:
        return np.nan
