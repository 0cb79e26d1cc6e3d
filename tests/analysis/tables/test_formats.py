import struct

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.tables import decoding
from analysis.tables.reading import ReadOptions, parse_tables
from rig.plan.testfile.reading import parse_test
from tests.kit.lab_formats import FORCE, STROKE, labview, rpc3, tdms
from tests.rig.plan.loads.test_file import text_with

FILES = {
    "RPC III": rpc3,
    "RPC III, big-endian floats": lambda: rpc3(kind=">f4"),
    "TDMS": tdms,
    "LabVIEW": labview,
    "LabVIEW with no times": lambda: labview("No", decimal=",", segments=2),
    "LabVIEW with a time for each": lambda: labview("Multi", separator=","),
}


def play(data, **keys):
    keys = {"scale": None, "offset": "5 kN", "table": 1} | keys
    test = parse_test(text_with(**keys), files={"loads.txt": data})
    return test.programmes()[0].spectrum.first_block.points


@pytest.mark.parametrize("name", FILES)
def test_channels_have_their_names_units_and_times(name):
    table = parse_tables(FILES[name]())[0]
    assert name.startswith(table.read_as["format"])
    for heading, unit, values in (
        ("Time", "s", np.arange(10) / 100),
        ("Force", "kN", FORCE),
        ("Stroke", "mm", STROKE),
    ):
        assert table.column(heading).unit == unit
        np.testing.assert_allclose(table.column(heading).values, values)
    np.testing.assert_allclose(play(FILES[name]()), 1000 * (FORCE + 5))


def test_a_long_labview_file(monkeypatch):
    monkeypatch.setattr(decoding, "_PIECE", 512)
    rows = "".join(f"{row / 100}\t{row}.5\t1\n" for row in range(10, 900))
    (table,) = parse_tables(labview() + rows.encode())
    assert table.column("Force").values[10:].tolist() == [row + 0.5 for row in range(10, 900)]
    assert table.line_of(-1) == table.line_of(0) + 899


def test_a_labview_table_that_was_chosen_as_plain_text_still_opens():
    data = labview().replace(b"\tvalve 2", b"")
    found = parse_tables(data.replace(b"Writer_", b"Writes_"))
    (table,) = parse_tables(data, options=ReadOptions(table=len(found)))
    assert table.column("Force").values.tolist() == FORCE.tolist()


def test_what_fills_an_rpc_frame_is_no_load():
    padded = (("Force", "kN", np.r_[FORCE, 4, 4, 4, 0, 0, 0]),)
    assert parse_tables(rpc3(padded, PTS_PER_FRAME=4, FRAMES=4))[0].rows == 13
    assert parse_tables(rpc3(SAMPLES=7))[0].rows == 7


def huge_tdms():
    count = struct.pack("<IIQ", 10, 1, 6)
    assert count in tdms()
    return tdms().replace(count, struct.pack("<IIQ", 10, 1, 2**60))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: rpc3(FRAMES=10**8, PTS_PER_FRAME=10**8), "too short"),
        (lambda: rpc3(CHANNELS=10**9), "CHANNELS"),
        (lambda: rpc3(NUM_HEADER_BLOCKS=10**12), "NUM_HEADER_BLOCKS"),
        (lambda: rpc3(FILE_TYPE="MATRIX"), "must be TIME_HISTORY"),
        (lambda: rpc3()[:-5], "too short"),
        (huge_tdms, "cut off or damaged|claims|no rows"),
        (lambda: tdms()[:60], "cut off or damaged|no rows"),
    ],
)
def test_a_header_that_claims_too_much_is_refused(make, words):
    with pytest.raises(InputError, match=words):
        parse_tables(make())


@pytest.mark.parametrize("make", [lambda: tdms()[:-100], lambda: labview()[:-18]])
def test_a_file_that_is_cut_off_is_read_with_a_warning_and_never_played(make, capfd):
    assert "cut off" in parse_tables(make())[0].warnings[0]
    with pytest.raises(InputError, match="cut off"):
        play(make())
    assert capfd.readouterr().err == ""


def test_a_channel_that_is_no_load_is_played_only_when_named():
    data = rpc3((("Axle", "m/s^2", FORCE),))
    with pytest.raises(InputError, match="does not look like a load"):
        play(data, scale="1 kN")
    with pytest.raises(InputError, match="sample 4: the peak"):
        play(data, scale="30 kN", column="Axle", offset="0 N", clip_below="0 N")
