import datetime
import io
import zipfile

import openpyxl
import pytest

from analysis.errors import InputError
from analysis.tables.reading import parse_tables

SHEET = "xl/worksheets/sheet1.xml"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in (sheets or {"Data": [["n", "a"], [1, 2.5]]}).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def with_sheet(change):
    """The usual workbook, with its sheet's XML replaced by the pieces that `change` gives."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook())) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            with new.open(name, "w") as part:
                part.writelines(change(old.read(name)) if name == SHEET else [old.read(name)])
    return file.getvalue()


def test_sheets_titles_dates_and_numbers_kept_as_text():
    day = datetime.datetime(2024, 1, 2)
    first = [["Test 7"], [], [None, "Day", "Length"], [None, None, "mm"]]
    first += [[None, day, 10.125], [None, day, "10,5"]]
    one, two = parse_tables(workbook(A=first, Notes=[["none"]], B=[[1e-7, 2]]), "w.xlsx")
    length = one.column("length")
    assert (length.unit, length.values.tolist()) == ("mm", [10.125, 10.5])
    assert one.place(1) == 'w.xlsx, sheet "A", line 6'
    assert (two.title, two.number, two.columns[0].values[0]) == ("B", 2, 1e-7)


def test_a_zip_bomb_is_refused_unopened():
    bomb = with_sheet(lambda xml: [xml, *[b" " * 10**6] * 201])
    assert len(bomb) < 2 * 10**6
    with pytest.raises(InputError, match="too large when unpacked"):
        parse_tables(bomb)


def test_a_part_that_is_larger_than_it_says_is_refused():
    data = with_sheet(lambda xml: [xml, b" " * 10**7])
    size = zipfile.ZipFile(io.BytesIO(data)).getinfo(SHEET).file_size
    with pytest.raises(InputError, match="damaged"):
        parse_tables(data.replace(size.to_bytes(4, "little"), (1000).to_bytes(4, "little")))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: [b'<!DOCTYPE x [<!ENTITY a "aaaa">]>', xml], "damaged"),
        (lambda xml: [xml[:-40]], "damaged"),
        (lambda xml: [xml.replace(b'<row r="2"', b'<row r="999999999999"')], "spans over"),
    ],
)
def test_a_damaged_sheet_is_refused(change, message, monkeypatch):
    monkeypatch.setattr("analysis.tables.workbook._MOST_CELLS", 10_000)
    with pytest.raises(InputError, match=message):
        parse_tables(with_sheet(change))


def test_a_workbook_that_is_cut_off_is_refused():
    with pytest.raises(InputError, match="cut off"):
        parse_tables(workbook()[:-30])
