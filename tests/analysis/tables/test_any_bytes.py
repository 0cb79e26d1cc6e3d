"""Whatever a file holds, reading ends in sound tables or in a refusal that names the file."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.tables.reading import ReadOptions, parse_tables
from tests.analysis.tables.test_workbook import workbook

PIECES = [
    *',;\t |"#-:.()%\x00\r\ufeff\u00a0²٣',
    *["\n"] * 6,
    *["1", "25", "1000", "1.5", "1,250", "e9", "1e999", "nan", "kN", "(mm)", "load", "Total"],
    *["sep=;\n", "MTS793|a|b|c|d|,|\n", "1,2.5\n", "3;4,5\n", "6 7\n", "a,b\n"],
]
table_like = st.lists(st.sampled_from(PIECES), max_size=40).map(lambda x: "".join(x).encode())
options = st.builds(
    ReadOptions,
    separator=st.sampled_from([None, None, None, ",", ";", "tab", "space", "none"]),
    decimal=st.sampled_from([None, None, "point", "comma"]),
    skip_lines=st.integers(0, 1),
)
WORKBOOK = workbook()


def check(data, chosen):
    try:
        tables, refusal = parse_tables(data, "the-file", chosen), "the-file"
    except InputError as error:
        tables, refusal = [], str(error)
    assert refusal.startswith("the-file")
    for table in tables:
        assert table.rows > 0
        assert (np.diff(table.lines) > 0).all()
        for column in table.columns:
            assert column.name
            assert len(column.values) == len(column.text or column.values) == table.rows
            assert not np.isinf(column.values).any()


@settings(deadline=None, max_examples=600)
@given(st.one_of(table_like, table_like, st.binary(), st.text().map(str.encode)), options)
def test_any_text(data, chosen):
    check(data, chosen)


@settings(deadline=None, max_examples=60)
@given(st.integers(0, len(WORKBOOK)), st.binary(max_size=4), st.integers(0, 4))
def test_any_damage_to_a_workbook(at, junk, lost):
    check(WORKBOOK[:at] + junk + WORKBOOK[at + lost :], ReadOptions())
