"""Reads the channels of a TDMS file, through npTDMS."""

import contextlib
import io
import logging
import struct
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from analysis.errors import InputError
from analysis.tables.headings import read_headings
from analysis.tables.options import MAX_CELLS, MAX_COLUMNS
from analysis.tables.table import Column, DataTable, sampled_table, shortened

_LEAD_IN, _BIG_ENDIAN = 28, 1 << 6
_LARGEST_SCALING = 10_000
_MOST_PROPERTIES = 100


def read_tdms(file: BinaryIO, name: str) -> list[DataTable]:
    """A table for each group, and within it for each length and pace that its channels have."""
    import nptdms

    file.seek(0)
    # From memory, a length that a damaged header claims is never allocated.
    data = file.read()
    tables = []
    with _guarded(name) as complaints:
        metadata = nptdms.TdmsFile.read_metadata(io.BytesIO(data))
        _check_size(metadata, len(data), name)
        # npTDMS reads on past a false length, and so gives one channel another's values.
        if complaints and not _is_cut_off(data):
            raise ValueError(complaints[0])
        tdms = nptdms.TdmsFile.read(io.BytesIO(data))
        for group in tdms.groups():
            alike: dict[tuple[int, float, float], list[Column]] = {}
            for channel in filter(len, group.channels()):
                alike.setdefault((len(channel), *_timing(channel)), []).append(_column(channel))
            details = _details({**tdms.properties, **group.properties})
            for (_, start, interval), columns in alike.items():
                table = sampled_table(name, columns, start, interval, "TDMS")
                tables.append(replace(table, title=group.name, preamble=details))
    if complaints:
        doubt = f"{name} is cut off, and is read as far as it goes. Copy it again."
        return [replace(table, warnings=[doubt], doubts=[doubt]) for table in tables]
    return tables


def _is_cut_off(data: bytes) -> bool:
    """Whether the last segment was left open by a crash, or lacks its end and no more."""
    end = 0
    while end + _LEAD_IN <= len(data):
        (length,) = struct.unpack_from(
            ">Q" if data[end + 4] & _BIG_ENDIAN else "<Q", data, end + 12
        )
        if length == 2**64 - 1:
            return True
        end += _LEAD_IN + length
    return len(data) < end < 2 * len(data)


def _check_size(metadata: Any, size: int, name: str) -> None:
    channels = [channel for group in metadata.groups() for channel in group.channels()]
    values = sum(map(len, channels))
    scalings = [
        value
        for each in (metadata, *metadata.groups(), *channels)
        for key, value in each.properties.items()
        if key.startswith("NI_") and key.endswith(("_Size", "_Scales")) and type(value) is int
    ]
    is_too_wide = len(channels) > MAX_COLUMNS or max(scalings, default=0) > _LARGEST_SCALING
    if values > min(8 * size, MAX_CELLS) or is_too_wide:
        raise InputError(
            f"{name} claims {values:,} values in {len(channels):,} channels. That is more than it "
            f"can hold, or over the limits of {MAX_CELLS:,} and {MAX_COLUMNS:,}. Export it again, "
            "with fewer channels."
        )


def _timing(channel: Any) -> tuple[float, float]:
    """The start and the interval in seconds; no interval if the axis is something else."""
    known = channel.properties
    if str(known.get("wf_xunit_string", "s")) not in ("s", "sec", ""):
        return 0.0, 0.0
    return float(known.get("wf_start_offset", 0.0)), float(known.get("wf_increment", 0.0))


def _column(channel: Any) -> Column:
    (heading,) = read_headings([channel.name or "channel"])
    unit = str(channel.properties.get("unit_string", "")).strip() or heading.unit
    data, words = channel[:], None
    if data.dtype.kind == "M":
        values, unit = (data - data[0]) / np.timedelta64(1, "s"), "s"
    elif data.dtype.kind in "biuf":
        values = data.astype(float)
        values[~np.isfinite(values)] = np.nan
    else:
        values, words = np.full(len(data), np.nan), list(map(str, data))
    return Column(heading.name, unit, values, heading.text, words)


def _details(properties: Mapping[str, object]) -> list[tuple[int, str]]:
    listed = list(properties.items())[:_MOST_PROPERTIES]
    return [(0, shortened(f"{key}: {value}", 200)) for key, value in listed]


@contextlib.contextmanager
def _guarded(name: str) -> Iterator[list[str]]:
    """Turns npTDMS's errors into a refusal, and collects what it would print."""
    from nptdms.log import log_manager

    complaints: list[str] = []

    def collect(record: logging.LogRecord) -> bool:
        complaints.append(record.getMessage())
        return False

    log_manager.console_handler.addFilter(collect)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield complaints
    except InputError:
        raise
    except Exception as error:  # A damaged file makes npTDMS raise almost anything.
        raise InputError(
            f"{name} is cut off or damaged, and cannot be read as TDMS. Copy or export it again."
        ) from error
    finally:
        log_manager.console_handler.removeFilter(collect)
