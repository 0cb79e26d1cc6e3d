"""Finds each specimen's cycles and crack lengths in a user's table, however it is laid out."""

import re
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Ints
from analysis.errors import InputError
from analysis.tables import roles
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.conditions import condition_of
from analysis.tables.meaning.lengths import is_over_width
from analysis.tables.roles import find_columns, words_of
from analysis.tables.table import Column, DataTable, listed

_FACE = re.compile(
    r"\b(?:front|back|rear|left|right|near|far|top|bottom|north|south|east|west|vorne?|hinten|links"
    r"|rechts|(?:vorder|rück)seite|avant|arrière|recto|verso|gauche|droite?"
    r"|(?:side|face|seite|tip|surface) ?[ab12]?)\b|(?<=^a) ?[fblr]$"
)
_AVERAGE = re.compile(r"\b(?:mean|average|avg|ave|mittel\w*)\b")
_OF_A_SPECIMEN = re.compile(r"specimen|sample|probe|coupon|test|\b(?:s|ct|mt|sp) \d")
MEAN, SPECIMENS = "mean", "specimens"


@dataclass(frozen=True)
class Series:
    name: str
    """Empty if the table holds only this specimen."""
    cycles: Column
    lengths: list[Column]
    """Readings of one crack, whose mean is its length."""
    rows: Ints


def find_series(
    account: Account, cycle_column: str | None, length_column: str | None, several: str | None
) -> list[Series]:
    """`several` says what several columns of lengths are: MEAN or SPECIMENS."""
    table = account.table
    names = find_columns(table, roles.SPECIMEN)
    cycles = [table.column(cycle_column)] if cycle_column else find_columns(table, roles.CYCLES)
    lengths = [table.column(length_column)] if length_column else length_columns(table)
    cycles = [each for each in cycles if cycle_column or each not in lengths]
    lengths = [each for each in lengths if each not in cycles]
    if not (cycles and lengths):
        cycles, lengths = _inferred(table, cycles, lengths, names)
        account.warn(
            f"{listed(cycles)} taken as cycles, and {listed(lengths)} as crack length. If that is "
            "wrong, give --cycle-column and --length-column."
        )
    if not length_column:
        _refuse_extensions(table, lengths)
    if len(lengths) == len(cycles) == 2 and all(_FACE.search(words_of(x)) for x in lengths):
        if np.array_equal(cycles[0].values, cycles[1].values, equal_nan=True):
            account.pass_over(cycles.pop())
        else:
            account.warn(f"{listed(lengths)} have cycles of their own, and count as two specimens.")
    cracks = {each.name: [each] for each in lengths}
    if len(lengths) > len(cycles) and several != SPECIMENS:
        cracks = _cracks(account, lengths, len(cycles), several == MEAN)
    elif len(cracks) < len(lengths):
        cracks = {f"{each.name} ({place})": [each] for place, each in enumerate(lengths, 1)}
    for column in cycles:
        account.use(column, "cycles")
    for faces in cracks.values():
        for column in faces:
            account.use(column, "crack length" + ", by their mean" * (len(faces) > 1))
    if len(cycles) == len(cracks) == 1:
        (faces,) = cracks.values()
        return [
            Series(name, cycles[0], faces, _with_faces_together(account, cycles[0], rows))
            for name, rows in rows_by_specimen(account).items()
        ]
    return _side_by_side(table, cycles, cracks)


def length_columns(table: DataTable) -> list[Column]:
    """A face may be headed by its side alone, and a length as a share of the width."""
    found = find_columns(table, roles.CRACK_LENGTH)
    faces = [
        each
        for each in table.columns
        if each.is_numeric
        and not _FACE.sub("", words_of(each)).strip(" a")
        and _FACE.search(words_of(each))
    ]
    found += faces if len(faces) > 1 or not found else []
    return [x for x in table.columns if x in found] or list(filter(is_over_width, table.columns))


def rows_by_specimen(account: Account) -> dict[str, Ints]:
    table = account.table
    names = find_columns(table, roles.SPECIMEN)
    labels = [names[0].cell(row).strip() for row in range(table.rows)] if names else []
    # A column of identities that never repeat numbers the rows.
    if not labels or len(set(labels)) == table.rows:
        return {"": np.arange(table.rows)}
    account.use(names[0], "the specimen")
    rows: dict[str, list[int]] = {}
    name = ""
    for row, label in enumerate(labels):
        # Spreadsheets often name a specimen in its first row only.
        name = label or name
        rows.setdefault(name, []).append(row)
    return {name: np.array(own) for name, own in rows.items()}


def _with_faces_together(account: Account, cycles: Column, rows: Ints) -> Ints:
    """A column may name each row's face. Rows of one cycle count are averaged later."""
    for column in [each for each in account.table.columns if each.words]:
        if not _FACE.fullmatch(column.cell(int(rows[0])).lower()):
            continue
        faces = np.array([column.cell(int(row)).lower() for row in rows])
        one, other = (cycles.values[rows[x]] for x in (faces == faces[0], faces != faces[0]))
        if np.array_equal(one, other) and (np.diff(one) > 0).all():
            account.use(column, "the face of the crack")
            return rows[np.argsort(cycles.values[rows], kind="stable")]
    return rows


def _cracks(
    account: Account, lengths: list[Column], cycle_columns: int, are_one: bool
) -> dict[str, list[Column]]:
    """The columns of lengths by the crack that they measure."""
    averages = [each for each in lengths if _AVERAGE.search(words_of(each))]
    faces = [each for each in lengths if _FACE.search(words_of(each)) and each not in averages]
    if are_one:
        return {"": lengths}
    if len(faces) > 1 and (len(rest := [x for x in lengths if x not in faces]) == cycle_columns):
        return {each.name: [each] for each in rest}  # The file's own means.
    if len(faces) == len(lengths):
        cracks: dict[str, list[Column]] = {}
        for each in faces:
            cracks.setdefault(" ".join(_FACE.sub("", words_of(each)).split()), []).append(each)
        return cracks if len(cracks) < len(faces) else {"": faces}
    if len(averages) == cycle_columns == 1 and _keep_together(lengths):
        return {"": averages}
    if cycle_columns == 1 and _keep_together(lengths):
        account.warn(
            f"{listed(lengths)} grow together, and their mean is taken as one crack. If they are "
            "so many specimens, give --lengths specimens."
        )
        return {"": lengths}
    if cycle_columns == 1:
        account.warn(
            f"{listed(lengths)} are taken as so many specimens. If they are readings of one "
            "crack, give --lengths mean, or choose one with --length-column."
        )
    names = [each.name for each in lengths]
    return {x.name + f" ({at})" * (names.count(x.name) > 1): [x] for at, x in enumerate(lengths, 1)}


def _keep_together(lengths: list[Column]) -> bool:
    """Two specimens of one material seldom grow within a twentieth of each other all the way."""
    if len(lengths) > 5 or len({each.unit for each in lengths}) > 1:
        return False
    if any(_OF_A_SPECIMEN.search(words_of(each)) for each in lengths):
        return False
    readings = np.array([each.values for each in lengths])
    whole = readings[:, (np.abs(readings) < 1e6).all(axis=0)]
    if whole.shape[1] < max(3, 0.9 * readings.shape[1]):
        return False
    offsets = whole - whole.mean(axis=0)
    is_near = np.abs(offsets).max() < 0.15 * whole.mean()
    return bool(is_near and np.ptp(offsets, axis=1).max() < 0.025 * np.ptp(whole.mean(axis=0)))


def _refuse_extensions(table: DataTable, lengths: list[Column]) -> None:
    for column in lengths:
        if re.search(roles.EXTENSION, words_of(column)):
            raise InputError(
                f'{table.source}: "{column.name}" seems to be growth, and K needs the whole crack '
                "length, notch included. Add the first length to it, or give --length-column if "
                "it is the whole length."
            )


def _inferred(
    table: DataTable, cycles: list[Column], lengths: list[Column], names: list[Column]
) -> tuple[list[Column], list[Column]]:
    """Columns with no telling heading. Cycles run into thousands, which no crack length does."""
    other_roles = (roles.TIME, roles.FORCE, roles.MAX_FORCE, roles.MIN_FORCE, roles.VOLTAGE)
    taken = [*cycles, *lengths, *names, *(c for r in other_roles for c in find_columns(table, r))]
    taken += [
        x for x in table.columns if condition_of(x) and len(np.unique(x.values)) < table.rows / 2
    ]
    rest = [each for each in table.columns if each.is_numeric and each not in taken]
    large = [each for each in rest if np.nanmax(each.values) >= 1000]
    small = [each for each in rest if each not in large]
    if len(rest) == 1 and (cycles or lengths):
        return cycles or rest, lengths or rest
    if len(cycles) == 1 and small and not large:
        return cycles, small
    if len(lengths) == 1 and large and not small:
        return large, lengths
    # Without headings, a third column is as likely a force or a time as another specimen.
    if not (cycles or lengths) and len(small) == len(large) == 1:
        return large, small
    raise InputError(
        f"{table.source}: it is not clear which columns hold cycles and crack lengths. Give "
        f"--cycle-column and --length-column, by name or position, from {listed(table.columns)}."
    )


def _side_by_side(
    table: DataTable, cycles: list[Column], cracks: dict[str, list[Column]]
) -> list[Series]:
    if len(cycles) != len(cracks) and min(len(cycles), len(cracks)) > 1:
        raise InputError(
            f"{table.source} has {len(cycles)} columns of cycles and {len(cracks)} of crack "
            "lengths. Choose with --cycle-column and --length-column."
        )
    names = [each.name for each in cycles] if len(cycles) > len(cracks) else list(cracks)
    lengths, rows = list(cracks.values()), np.arange(table.rows)
    return [
        Series(name, cycles[place % len(cycles)], lengths[place % len(lengths)], rows)
        for place, name in enumerate(names)
    ]
