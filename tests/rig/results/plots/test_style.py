from xml.etree import ElementTree

import pytest

from analysis.errors import InputError
from rig.results.plots.style import new_figure, render_figure, save_figure


@pytest.mark.parametrize(("ending", "mark"), [("png", b"PNG"), ("SVG", b"<svg"), ("pdf", b"%PDF")])
def test_a_name_that_is_bad_mathtext_is_drawn_as_text(tmp_path, ending, mark):
    name = r"$\nonsense{$ for $5"
    figure = new_figure()
    figure.suptitle(name.replace(" for $5", ""))
    axes = figure.add_subplot(title=name + "$", xlabel=name + "$")
    axes.bar([name + "$"], [1], label=name + "$")
    axes.legend()
    save_figure(figure, tmp_path / f"plot.{ending}")
    assert mark in (tmp_path / f"plot.{ending}").read_bytes()[:400]


def test_powers_of_ten_are_still_typeset():
    figure = new_figure()
    axes = figure.add_subplot(yscale="log", ylim=(1e-7, 1e-2))
    render_figure(figure, "svg")
    assert all(label.get_parse_math() for label in axes.get_yticklabels())


def test_another_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"):
        save_figure(new_figure(), tmp_path / "plot.doc")


def test_a_control_character_leaves_the_svg_well_formed():
    figure = new_figure()
    figure.add_subplot(title="a\x01b")
    assert ElementTree.fromstring(render_figure(figure, "svg")).tag.endswith("svg")
