"""Crack lengths and rates of an M(T) plate, as different labs write them down."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from tests.rig.cli.lab_files.writing import offered, said, saved, text
from tests.rig.results.reduction.plate import OPTIONS, C, M, k_per_force

A = np.arange(10, 30.1, 0.5)
LOADS = ("--max-force", "30 kN", "--ratio", "0.1")
ALL = (*OPTIONS, *LOADS)


def cycles(force_range=lambda a: 27e3):
    fine = np.linspace(10, 30, 4001)
    paces = (force_range(fine) * k_per_force(fine)) ** -M / C
    return cumulative_trapezoid(paces, fine, initial=0)[::100].round()


def shed(a):
    return 27e3 * np.exp(-0.06 * (a - 10))


N, N_SHED, DK = cycles(), cycles(shed), 27e3 * k_per_force(A)
TWO = np.repeat(["A", "B"], len(A))
HEAD = "Cycles,Crack length (mm)"


@pytest.fixture
def reduce(cli):
    return lambda content, *options: cli("reduce", saved(content), *options, "--json").json


def assert_law(result):
    assert result["ok"], result
    assert result["paris"]["m"] == pytest.approx(M, abs=0.01)
    assert result["paris"]["c_mm_per_cycle"] == pytest.approx(C, rel=0.03)


def only_ligament(result):
    return [each for each in result["warnings"] if "ligament" not in each] == []


PLAIN = text(HEAD, N, A)
SELF_CONTAINED = {
    "mean and amplitude": text(f"{HEAD},Mean load (kN),Load amplitude (kN)", N, A, 16.5, 13.5),
    "range and ratio": text(f"{HEAD},ΔP [N],R", N_SHED, A, shed(A), 0.1),
    "German": text("Lastspiele;Risslänge [mm];Fo [kN];Fu [kN]", N, A, 30, 3, separator=";"),
    "pounds": text("N,a (in),P_max (lbf),P_min (lbf)", N, A / 25.4, 6744.27, 674.427),
    "stress": text(f"{HEAD},Max stress (MPa),Stress ratio", N, A, 60, 0.1),
    "given once": text(f"{HEAD},Pmax (kN),R", N, A, ["30"] + [""] * 40, ["0.1"] + [""] * 40),
    "title": '"M(T) plate, Pmax = 30 kN, R = 0.1"\n' + PLAIN,
    "comments": "# Maximum load: 30 kN\n# Load ratio: 0.1\n" + PLAIN,
    "details": "Max force (N),30000\nMin force (N),3000\n\n" + PLAIN,
    "beside the data": text(
        f"{HEAD},,,", N, A, "", ["R", "Pmax (kN)"] + [""] * 39, ["0.1", "30"] + [""] * 39
    ),
    "in a name": "MT3_R=0.1 Pmax=30kN\n" + PLAIN,
    "two rows": text("Total,Crack,Max,Min\ncycles,length,load,load\n,mm,kN,kN", N, A, 30, 3),
    "spanning": text(",,Force (kN),\nCycles,a (mm),Max,Min", N, A, 30, 3),
}


@pytest.mark.parametrize("name", SELF_CONTAINED)
def test_a_files_own_forces_are_used(reduce, name):
    result = reduce(SELF_CONTAINED[name], *OPTIONS)
    assert_law(result)
    assert only_ligament(result), result["warnings"]


@pytest.mark.parametrize("name", SELF_CONTAINED)
def test_options_that_contradict_the_file_are_named(reduce, name):
    result = reduce(SELF_CONTAINED[name], *OPTIONS, "--max-force", "50 kN", "--ratio", 0.3)
    assert "is not used" in said(result)
    assert "Omit --max-force and --ratio" in said(result)


@pytest.mark.parametrize(
    "content",
    [
        "W = 100 mm; B = 5 mm\n" + PLAIN,
        "Specimen width,100,mm\nThickness,0.19685,in\n" + PLAIN,
        text(f"{HEAD},W (mm),B (mm)", N, A, 100, 5),
        text(f"t,{HEAD},Width,t (mm)", N / 9 + 1, N, A, 100, 5),
    ],
)
def test_a_files_own_dimensions(reduce, content):
    assert_law(reduce(content, "--specimen", "mt", *LOADS))
    assert only_ligament(reduce(content, *ALL))
    assert "thickness of 5 mm" in said(reduce(content, *ALL, "--thickness", "6 mm"))


@pytest.mark.parametrize(
    ("heading", "values", "second"),
    [
        ("B (mm)", (5, 2.5), 54e3),
        ("Max load (kN)", (30, 40), 36e3),
        ("Load ratio", (0.1, 0.5), 15e3),
    ],
)
def test_an_option_that_fits_one_specimen_gives_way_to_the_file(reduce, heading, values, second):
    both = np.r_[N, cycles(lambda a: second)]
    content = text(f"Sample,{HEAD},{heading}", TWO, both, np.r_[A, A], np.repeat(values, len(A)))
    result = reduce(content, *ALL)
    assert_law(result)
    assert "The file's values are used" in said(result)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (text(f"{HEAD},Load (kN)", N, A, 20), '"Load" may give the forces'),
        (text(f"{HEAD},Pmax", N, A, 20), '"Pmax" may give the forces'),
        (text(f"{HEAD},T (°C)", N, A, np.where(A < 20, 20, 300)), '"T" varies (20, 300)'),
        (text(f"{HEAD},Medium", N, A, np.where(A < 20, "air", "brine")), '"Medium" varies'),
        (text(f"{HEAD},Rig", N, A, np.where(A < 20, "east", "west")), '"Rig" varies'),
        (text(f"{HEAD},Valid", N, A, np.where(A < 30, "Y", "N")), '"Valid" varies'),
        (text(f"{HEAD},Delta K", N, A, 2 * DK), '"Delta K" is 2 times'),
        (text(f"{HEAD},Pmin (kN)", N, A, "(3.0)"), '"(3.0)" is no number'),
        (text("Cycles,a at R=0.5 (mm)", N, A), "a load ratio of 0.5"),
        (text(f"{HEAD},Series", N, A, "R=0.5"), "a load ratio of 0.5"),
        (text(f"{HEAD},Load ratio (%)", N, A, 50), "a load ratio of 0.5"),
        (text(f"{HEAD},Kmax,Kmin", N, A, DK / 0.9, DK / 0.9 - DK / 2), "is 0.5 times"),
        (text(f"{HEAD},Target min force (kN)", N, A, 15), "differs from the forces"),
        ("Tested at 12 kN\n" + PLAIN, "names a force"),
        ("Load range 15-30 kN\n" + PLAIN, "names a force"),
        ("Test 4; R0.5; 10Hz\n" + PLAIN, "a load ratio of 0.5"),
        ("Plate 100 x 8 mm\n" + PLAIN, "None of them is the thickness"),
        ("Compact tension specimen 4\n" + PLAIN, "names another specimen"),
        ("Cycles are in thousands\n" + PLAIN, "may scale the values"),
        (text(HEAD, N_SHED, A), "falls as ΔK rises"),
        (text(HEAD, (N / 1000).round(), A), "thousands or millions"),
    ],
    ids=range(21),
)
def test_what_could_change_the_answer_is_named(reduce, content, words):
    assert words in said(reduce(content, *ALL))


def test_readings_that_change_nothing_draw_no_warning(reduce):
    room = 22 + np.sin(A).round(1)
    content = text(
        f"No,Time (s),{HEAD},Temp (C),Pmax (kN),Note", range(41), N / 9, N, A, room, 30.1, ""
    )
    result = reduce(
        "Load cell: 100 kN\nLoad cell 0-100 kN\nPlate 100 x 5 mm\n"
        "Frequency: 9 Hz\nMaterial: 2024-T3\n" + content,
        *ALL,
    )
    assert only_ligament(result), result["warnings"]
    assert '"Cycles" as cycles; "Crack length" as crack length' in result["notes"][0]


@pytest.mark.parametrize(
    ("content", "more"),
    [
        (text("N,2a/W", N, A / 50), ()),
        (text("N,Crack length (a/W)", N, A / 100), ()),
        (text("N,a/W (%)", N, A), ()),
        (text("N,a", N, A / 100), ("--length-unit", "a/W")),
        (text("N,a", N, A / 25.4), ("--length-unit", "in")),
        (text("N,a (mm)", N / 1000, A), "thousands"),
        (text("Lastspiele,a (mm)", N / 1e6, A), "millions"),
    ],
    ids=range(7),
)
def test_another_scale_is_read_or_refused_with_its_remedy(reduce, content, more):
    if more:
        error = reduce(content, *ALL)["error"]
        more = offered(error, more) if isinstance(more, str) else more
        assert more[0] in error
    assert_law(reduce(content, *ALL, *more))


@pytest.mark.parametrize(
    "heading",
    [
        "a left (mm),a right (mm)",
        "Front (mm),Back (mm)",
        "Side A [mm],Side B [mm]",
        "a1 (mm),a2 (mm)",
        "Riss vorne (mm),Riss hinten (mm)",
        "a_f (mm),a_b (mm)",
    ],
)
def test_two_faces_are_one_crack(reduce, heading):
    content = text(f"Cycles,{heading}", N, A + 0.5, A - 0.5)
    result = reduce(content, *ALL)
    assert_law(result)
    assert result["rate_count"] == 40
    assert reduce(content, *ALL, "--lengths", "specimens")["rate_count"] == 80


def test_faces_beside_their_mean_or_of_two_specimens(reduce):
    with_mean = text("N,a front (mm),a back (mm),a mean (mm)", N, A + 1, A - 1, A)
    assert reduce(with_mean, *ALL)["rate_count"] == 40
    four = "N,Crack X front (mm),Crack X back (mm),Crack Y front (mm),Crack Y back (mm)"
    result = reduce(text(four, N, A + 0.5, A - 0.5, A - 0.3, A + 0.3), *ALL)
    assert_law(result)
    assert len(result["specimens"]) == 2
    twice = text("N,a left (mm),N,a right (mm)", N, A + 0.5, N, A - 0.5)
    assert reduce(twice, *ALL)["rate_count"] == 40
    stacked = text(f"Side,{HEAD}", np.repeat(["front", "back"], 41), [*N, *N], [*A + 1, *A - 1])
    assert_law(reduce(stacked, *ALL))
    apart = text("N,a1 (mm),a2 (mm)", N, A, 10 + 0.7 * (A - 10))
    assert "--lengths mean" in said(reduce(apart, *ALL))


@pytest.mark.parametrize("cell", ["-9999", "9.9E+37", "."])
def test_a_length_that_is_no_reading_costs_its_row(reduce, cell):
    result = reduce(PLAIN.replace(",15\n", f",{cell}\n"), *ALL)
    assert_law(result)
    assert "line 12" in said(result)


@pytest.mark.parametrize(
    "content",
    [
        text("Delta K (MPa·m^0.5),da/dN (mm/cycle)", DK, C * DK**M),
        text("da/dN [m/cyc],ΔK [MPa√m],R", C * DK**M / 1000, DK, 0.1),
        text("dK (ksi√in),dadN (in/cycle)", DK / 1.098843, C * DK**M / 25.4),
        text(
            f"{HEAD},da/dN,Delta K,K Max\n,,mm/cycle,MPa-m^0.5,MPa-m^0.5",
            N,
            A,
            C * DK**M,
            DK,
            DK / 0.9,
        ),
        text("Kmax (MPa√m),R,FCGR (µm/cycle)", DK / 0.6, 0.4, C * DK**M * 1000),
        text("# Units: dadn (m)\n   0.1  0.5", C * DK**M / 1000, DK, DK, separator="\t\t"),
    ],
    ids=range(6),
)
def test_a_table_of_rates(reduce, content):
    assert_law(reduce(content))
    assert reduce(content, "--out", "r.csv", "--plot", "r.svg")["ok"]


def test_rates_with_no_unit_are_refused(reduce):
    content = text("dK,da/dN", DK, C * DK**M / 1000)
    remedy = [x.replace("UNIT", "m/cycle") for x in offered(reduce(content)["error"])]
    assert_law(reduce(content, *remedy))
