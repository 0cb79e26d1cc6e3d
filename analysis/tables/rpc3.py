"""Reads a time history in MTS's RPC III format.

The header is made of 128-byte records, each a key and a value. Groups of samples follow it, and
in a group the channels come one after another.
"""

import math
from typing import BinaryIO

import numpy as np

from analysis.errors import InputError
from analysis.tables.options import MAX_CELLS, MAX_COLUMNS
from analysis.tables.table import Column, DataTable, sampled_table, shortened

_BLOCK, _RECORD, _KEY = 512, 128, 32
_MOST_HEADER_BLOCKS = 20_000
_BYTE_ORDERS = {"BINARY": "<", "BINARY_IEEE_LITTLE_END": "<", "BINARY_IEEE_BIG_END": ">"}
_DATA_TYPES = {"SHORT_INTEGER": "i2", "FLOATING_POINT": "f4"}
_FEWEST_PADDED = 3
_AGAIN = "Copy or export it again."


def is_rpc3(head: bytes) -> bool:
    return head.startswith(b"FORMAT") and head[_RECORD:].startswith(b"NUM_HEADER_BLOCKS")


def read_rpc3(file: BinaryIO, name: str) -> DataTable:
    size = file.seek(0, 2)
    blocks = _Header(file, name, 1).whole("NUM_HEADER_BLOCKS", _MOST_HEADER_BLOCKS)
    header = _Header(file, name, blocks)
    header.choice("FILE_TYPE", {"TIME_HISTORY": ""}, "TIME_HISTORY")
    kind = np.dtype(
        header.choice("FORMAT", _BYTE_ORDERS, "")
        + header.choice("DATA_TYPE", _DATA_TYPES, "SHORT_INTEGER")
    )
    channels = header.whole("CHANNELS", MAX_COLUMNS)
    frame, group = (header.whole(f"PTS_PER_{each}", MAX_CELLS) for each in ("FRAME", "GROUP"))
    points = frame * header.whole("FRAMES", MAX_CELLS)
    if "SAMPLES" in header.values:
        points = header.whole("SAMPLES", points)
    groups = -(-points // group)
    needed = groups * channels * group * kind.itemsize
    if needed > size - blocks * _BLOCK or points * channels > MAX_CELLS:
        raise InputError(
            f"{name}: its header claims {points:,} samples of {channels} channels. The file is too "
            f"short for that, or they are over the limit of {MAX_CELLS:,} values. {_AGAIN}"
        )
    samples = np.frombuffer(file.read(needed), kind).reshape(groups, channels, group)
    columns = []
    for number in range(1, channels + 1):
        with np.errstate(all="ignore"):
            values = samples[:, number - 1].astype(float).ravel()[:points]
            if kind.kind == "i":
                values *= header.number(f"SCALE.CHAN_{number}")
        values[~np.isfinite(values)] = np.nan
        label = header.values.get(f"DESC.CHAN_{number}") or f"channel {number}"
        columns.append(
            Column(label, header.values.get(f"UNITS.CHAN_{number}") or None, values, label)
        )
    table = sampled_table(name, columns, 0.0, header.number("DELTA_T"), "RPC III")
    scales = [key for key in header.values if key.startswith("SCALE.CHAN_")]
    if kind.kind == "f" and any(header.number(key) != 1 for key in scales):
        table.warnings.append(
            f"{name} holds floating-point values, which are taken as they stand, and also a SCALE "
            "other than 1. Check the extremes with rig inspect."
        )
        table.doubts.extend(table.warnings)
    return table if "SAMPLES" in header.values else _without_padding(table, columns, frame)


def _without_padding(table: DataTable, channels: list[Column], frame: int) -> DataTable:
    """A sudden drop of every channel to zero fills the last frame, and would count as a cycle."""
    last = np.abs([each.values[-frame:] for each in channels])
    used = np.flatnonzero(last.any(axis=0))
    if not len(used) or (zeros := last.shape[1] - 1 - used[-1]) < _FEWEST_PADDED:
        return table
    if not (last[:, used[-1]] > 0.1 * last.max(axis=1)).any():
        return table
    table.warnings.append(
        f"{table.source}: the last {zeros:,} samples are zeros that fill a frame, and are left out."
    )
    return table.only(np.arange(table.rows - zeros))


class _Header:
    def __init__(self, file: BinaryIO, name: str, blocks: int) -> None:
        self._name = name
        file.seek(0)
        data = file.read(blocks * _BLOCK)
        self.values = {
            _text(data[at : at + _KEY]): _text(data[at + _KEY : at + _RECORD])
            for at in range(0, len(data), _RECORD)
        }

    def number(self, key: str) -> float:
        try:
            value = float(self.values.get(key, ""))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self._damaged(key, "a number")
        return value

    def whole(self, key: str, most: int) -> int:
        value = self.number(key)
        if value % 1 or not 1 <= value <= most:
            raise self._damaged(key, f"a whole number from 1 to {most:,}")
        return int(value)

    def choice(self, key: str, choices: dict[str, str], default: str) -> str:
        value = self.values.get(key, default)
        if value not in choices:
            raise self._damaged(key, " or ".join(choices))
        return choices[value]

    def _damaged(self, key: str, wanted: str) -> InputError:
        found = f'"{shortened(self.values[key])}"' if key in self.values else "missing"
        return InputError(
            f"{self._name}: in its RPC III header, {key} is {found}, and must be {wanted}. {_AGAIN}"
        )


def _text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode("latin-1").strip()
