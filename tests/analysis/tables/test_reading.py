import io

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.tables import decoding, reading
from analysis.tables.reading import ReadOptions, parse_tables, read_table, read_tables

CLEAN = "Cycles,Length (µm)\n0,10.5\n2000,-11.25\n30000,1200.125\n"
VALUES = [[0, 2000, 30000], [10.5, -11.25, 1200.125]]


def parse(text, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return parse_tables(data, "f.csv", ReadOptions(**options))


def one(text, **options):
    (table,) = parse(text, **options)
    return table


def values(table):
    return [table.numbers(column).tolist() for column in table.columns]


def headings(table):
    return [(column.name, column.unit) for column in table.columns]


ROWS = CLEAN.partition("\n")[2]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", " ", " ,  ", "    ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n", "\n,\n")),
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        *(GERMAN.replace(";", separator) for separator in (";", "\t", " ")),
        CLEAN.rstrip(),
        CLEAN + "\x1a",
        "sep=;\n" + GERMAN,
        "```csv\n" + CLEAN + "```\n",
        "Test 4, of May 2024\n\n" + CLEAN,
        "Operator:,A\nWidth,50,mm\nThickness,12.5,mm\n" + CLEAN,
        "Export,Lab A\nRows,3\n\n" + CLEAN,
        "# made by a script\n# Cycles Length (µm)\n" + ROWS.replace(",", " "),
        "Cycles,Length\n-,µm\n" + ROWS,
        "Cycles,Length\n,(µm)\n\n" + ROWS,
        "Counter,Gauge\nCycles,Length [µm]\n" + ROWS,
        'Cycles,"Length, µm"\n------,------\n' + ROWS,
        'Cycles,"Length\n(µm)"\n' + ROWS,
        "Cycles,Length_µm\n" + ROWS.replace("2000", "# lunch\n2000"),
        "Cycles,Length\n0,10.5 µm\n2000,−11.25 µm\n3E4,1200.125µm\n",
        'Cycles,Length (µm)\n0,10.5\n"2,000",-11.25\n"30,000","1,200.125"\n',
        'Cycles,Length (µm)\n"0","10,5"\n"2000","-11,25"\n"30000","1200,125"\n',
        "Cycles;Length (µm)\n0;10,5\n2.000;-11,25\n30\u00a0000;1.200,125\n",
        "Cycles\tLength (µm)\n0\t\t10.5\n2000\t-11.25\n30000\t1200.125\n",
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(text):
    table = one(text)
    assert headings(table) == [("Cycles", None), ("Length", "µm")]
    assert values(table) == VALUES
    assert table.warnings == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.500\n-2.250\n", [[1.5, -2.25]]),
        ("0\n0,75\n1\n", [[0, 0.75, 1]]),
        ("Kraft\n1,5\n2,25\n", [[1.5, 2.25]]),
        ("1,-5\n2,25\n", [[1, 2], [-5, 25]]),
        ("1,0.5\n2,1.5\n", [[1, 2], [0.5, 1.5]]),
        ("time,load\n1,5\n2,25\n", [[1, 2], [5, 25]]),
        ('Report\n""\nLoad\n1.5\n2\n', [[1.5, 2]]),
        ("n;rate\n1;1.250e-7\n2;2.500E-7\n", [[1, 2], [1.25e-7, 2.5e-7]]),
        ("n\trate\n1\t1,250e-7\n2\t2,500E-7\n", [[1, 2], [1.25e-7, 2.5e-7]]),
        ("1,\n2.5,\n", [[1, 2.5]]),
        ("5 kN\n-2 kN\n", [[5, -2]]),
        ("a,1,2\n9,0,0\n10,5,6\n", [[9, 10], [0, 5], [0, 6]]),
        ("  0.0  0.5\n1e-9\t\t2.5\t2.1\n1e-8\t\t4.5\t4\n", [[1e-9, 1e-8], [2.5, 4.5], [2.1, 4]]),
    ],
)
def test_lone_columns_and_missing_or_numeric_headings(text, expected):
    assert values(one(text)) == expected


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1,5\n2,25\n", {"decimal": "comma"}, [[1.5, 2.25]]),
        ("1,5\n2,25\n", {"separator": "comma"}, [[1, 2], [5, 25]]),
        ("Load, kN\n1,5\n2,25\n", {"decimal": "comma"}, [[1.5, 2.25]]),
        ("n\ta\n1,000\t10\n2,500\t11\n", {"decimal": "point"}, [[1000, 2500], [10, 11]]),
        ("n;a\n1.250;10\n2.500;11\n", {"decimal": "comma"}, [[1250, 2500], [10, 11]]),
        ("n\n500\n1.000\n1.500\n", {"decimal": "comma"}, [[500, 1000, 1500]]),
    ],
)
def test_what_reads_two_ways_is_refused_until_an_option_settles_it(text, options, expected):
    ((option, value),) = options.items()
    with pytest.raises(InputError, match=f"--{option} {value}"):
        parse(text)
    assert values(one(text, **options)) == expected


@pytest.mark.parametrize("cell", ["nan", "inf", "1e999", "#DIV/0!", "oops", "1.2.3", "(2.5)", '""'])
@pytest.mark.parametrize("row", ["{}", "7,{}"])
def test_a_bad_cell_is_refused_by_its_line(row, cell):
    lines = [row.format(each) for each in ("1.5", "2.5", cell, "3.5")]
    table = one("\n".join(["title", "", row.format("load").replace("7", "n"), *lines, ""]))
    with pytest.raises(InputError, match=r'f\.csv, line 6: "load"'):
        table.numbers(table.column("LOAD"))


def test_a_spoilt_first_value_is_not_taken_for_the_heading():
    table = one("Load\nabout 2.5\n1.5\n")
    assert (headings(table), table.columns[0].text) == ([("Load", None)], ["about 2.5", "1.5"])


def test_mixed_units_in_cells_are_not_added_up():
    table = one("load\n5 kN\n300 N\n")
    with pytest.raises(InputError, match="line 3"):
        values(table)


@pytest.mark.parametrize(
    "text",
    [
        "a,b,c\n1,2.5,3\n2,2.5,3\n3,2.",
        "a,b\n1,2.5\n2,2.5\n3,",
        "a,b\n1,2.5\n2,2.5\n3,-",
        "a;b;\n1;2,5;\n2;2,5;\n3;2,",
        'a,b\n"1","2.5"\n"2","2.',
        "a b c\n1 2 3\n4 5\n",
        "1.2500\n" * 20 + "1.2",
        "a,b\n1,2.5\n".encode("utf-16")[:-1],
    ],
)
def test_a_file_cut_in_mid_row_is_refused(text):
    with pytest.raises(InputError, match="cut off"):
        parse(text)


def test_no_cut_within_the_last_row_passes_for_whole():
    text = "n,load,event\n" + "".join(f"{n}00,{n}.125,Failure\n" for n in range(1, 6))
    for cut in range(text.rindex("500") + 1, len(text) - 1):
        try:
            told = " ".join(one(text[:cut]).warnings)
        except InputError as error:
            told = str(error)
        assert "cut off" in told, text[:cut]


CALCULATED = "".join(f"{n}\t{20 + n / 7:.8f}\n" for n in range(1, 100) if n % 7)


@pytest.mark.parametrize(
    ("above", "last", "is_doubted"),
    [
        ("0\t19.75\n" + CALCULATED + "99\t34.1234567\n", "34.25", False),
        ("0\t19.875\n" + CALCULATED + "99\t34.1234567\n", "34.25", False),
        ("0\t19.875\n" + CALCULATED + "99\t34.1234567\n", "34.2", True),
        ("0\t0\n" + CALCULATED + "99\t34.1234567\n", "34.25", True),
        ("1\t10.5\n2\t11.25\n3\t12.75\n", "13.5", False),
        ("1\t10.5\n2\t11.25\n3\t12.75\n", "13.", True),
        ("1\t10.5\n2\t11.25\n3\t12.75\n", "1", True),
        ("1\t10.25\n2\t11.25\n3\t12.75\n", "13.5", True),
        ("1\t0.5\n2\t1.25e-7\n3\t1.75e-7\n", "1.85", True),
        ("1\t1000\n2\t2000\n", "30", True),
    ],
    ids=range(10),
)
def test_a_short_last_number_is_doubted_unless_whole_rows_are_as_short(above, last, is_doubted):
    table = one(f"n\ta\n{above}100\t{last}")
    assert table.columns[1].values[-1] == float(last)
    assert ["may be cut off" in each for each in table.warnings] == [True] * is_doubted


def test_a_decimal_comma_among_commas_is_refused():
    with pytest.raises(InputError, match="line 3 has 3 cells"):
        parse("n,a\n1,10.5\n2,10,75\n")


def test_a_stray_quotation_mark_swallows_no_rows():
    with pytest.raises(InputError, match="line 2 opens a quotation mark"):
        parse('n,note\n1,"\n2,"\n3,x\n')


def test_blocks_and_what_follows_them(tmp_path):
    path = tmp_path / "two.csv"
    path.write_text(f"Specimen A\n{CLEAN}\nSpecimen B\n{CLEAN}Total,5\n", encoding="utf-8")
    first, second = read_tables(path)
    assert (first.title, second.title, second.line_of(0)) == ("Specimen A", "Specimen B", 9)
    assert values(first) == values(second) == VALUES
    assert "line 12" in second.warnings[0]
    with pytest.raises(InputError, match=r"2 tables.*--table"):
        read_table(path)
    assert read_table(path, ReadOptions(table=2)).title == "Specimen B"
    assert read_table(path, ReadOptions(skip_lines=6)).line_of(0) == 9


@pytest.mark.parametrize("label", ["S1", "10:00:01"])
@pytest.mark.parametrize("remark", ["paused\n", "\npaused\n"])
def test_a_short_table_of_labels_is_not_dropped_as_details(label, remark):
    tables = parse(f"name,load\n{label},1.5\n{remark}{label},2.5\n")
    assert sum(np.nansum(table.column("load").values) for table in tables) == 4


def test_an_mts_export_with_its_buffers_joined():
    def buffer(row):
        return f"\nDaten\t\tZeit:\t1,5\ts\nKraft\t4711\nkN\tmm\n{row}\n"

    details = "MTS793|MPT|DEU|1|2|,|.|:|49|1|1|A\n\nLänge :\t300,3\n"
    table = one((details + buffer("1,250\t2") + buffer("-3,500\t4")).encode("latin-1"))
    assert headings(table) == [("Kraft", "kN"), ("4711", "mm")]
    assert values(table) == [[1.25, -3.5], [2, 4]]


def test_instron_exports():
    wave = one('\ufeff"Total Cycles";"Load:Minimum (N)";\r\n1;-16,75;\r\n2;-21,5;\r\n')
    assert headings(wave) == [("Total Cycles", None), ("Load:Minimum", "N")]
    results, raw = parse(
        'Results Table 1\n,Maximum Load,Modulus\n,(N),(MPa)\n"1","1520.5","70100.2"\n\n'
        'Time,Extension,Load\n(s),(mm),(N)\n"0.0","0.00","1.2"\n"0.1","0.01","-5.25"\n'
    )
    assert results.column("modulus").values.tolist() == [70100.2]
    assert headings(raw) == [("Time", "s"), ("Extension", "mm"), ("Load", "N")]
    assert values(raw)[2] == [1.2, -5.25]


@pytest.fixture
def small_pieces(monkeypatch):
    """So that a few thousand lines make a long file, read in many pieces."""
    monkeypatch.setattr(decoding, "_PIECE", 4096)


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize(
    "row", ["{n},{x}", "{n};{y};", '"{n}","{y}"', " {n}   {x}", "{n}\t{y}\t01.02.2024 10:00"]
)
def test_a_long_file_is_read_exactly_and_keeps_its_line_numbers(row):
    signal = np.random.default_rng(0).normal(size=3000).tolist()
    lines = [row.format(n=n, x=x, y=str(x).replace(".", ",")) for n, x in enumerate(signal)]
    table = one("\n".join(lines) + "\n")
    assert table.columns[1].values.tolist() == signal
    assert table.columns[-1].cell(-1) in ("01.02.2024 10:00", f"{signal[-1]:.15g}")
    lines[1500] += "\n"
    lines[2900] = row.format(n=1, x="NaN", y="NaN")
    table = one("\n".join(lines) + "\n")
    with pytest.raises(InputError, match="line 2902"):
        table.numbers(table.columns[1])


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("separator", [";", " "])
def test_a_long_files_text_is_kept_and_a_row_that_is_commented_out_is_not(separator):
    rows = [
        (f"{n // 500 + 1:02}.01.2024", f"10:00:{n},5", f"{n},25", "ok" if n != 1200 else "7,5")
        for n in range(2800)
    ]
    lines = [separator.join(row) for row in rows]
    lines.insert(2600, "//" + lines[0])
    table = one("\n".join(lines) + "\n", separator=separator)
    dates, times, _, notes = map(list, zip(*rows, strict=True))
    notes[1200] = "7.5"
    assert [column.text for column in table.columns] == [dates, times, None, notes]
    assert table.columns[2].values.tolist() == [n + 0.25 for n in range(2800)]


@pytest.mark.usefixtures("small_pieces")
def test_a_decimal_mark_that_first_shows_far_down():
    assert one("n\ta\n" + "100000\t1\n" * 4000 + "5\t0,25\n").columns[1].values[-1] == 0.25


def test_other_scripts():
    data = "Циклы;Длина, мм\n1;2,5\n".encode("cp1251")
    assert "--encoding" in one(data).warnings[0]
    assert headings(one(data, encoding="cp1251"))[1] == ("Длина", "мм")
    for encoding in ("klingon", "hex", "utf-8"):
        with pytest.raises(InputError, match="encoding"):
            parse(data, encoding=encoding)


def test_what_is_no_table_is_refused(tmp_path, monkeypatch):
    for data, message in {
        b"": "empty",
        b"a,b\n": "no rows of numbers",
        b"\xd0\xcf\x11\xe0....": r"\.xls",
        bytes(range(256)): "not a text file",
        b"1.5," * 3000: "one value on each line",
    }.items():
        with pytest.raises(InputError, match=message):
            parse(data)
    for path in (tmp_path, tmp_path / "none.csv"):
        with pytest.raises(InputError, match=path.name):
            read_tables(path)
    monkeypatch.setattr(reading, "MAX_FILE_BYTES", 10)
    monkeypatch.setattr(io, "BytesIO", None)
    with pytest.raises(InputError, match="the limit is"):
        parse(CLEAN)
