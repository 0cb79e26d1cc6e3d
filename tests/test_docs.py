"""The manual names only what exists."""

import ast
import re
import shlex
import tomllib
from pathlib import Path

import pytest
import typer

from rig.cli.app import build_app

ROOT = Path(__file__).parents[1]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
RIG = typer.main.get_command(build_app())


def anchors(text):
    headings = re.findall(r"^#+ (.+)$", FENCED.sub("", text), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", FENCED.sub("", PAGES[page])):
        file, _, anchor = link.partition("#")
        yield ((ROOT / page).parent / file).resolve() if file else ROOT / page, anchor


def parse_toml(code):
    """Lines that all set one key are alternatives."""
    lines = code.splitlines()
    for text in lines if len({line.partition("=")[0] for line in lines}) == 1 else [code]:
        tomllib.loads(text)


def command_lines(text):
    for language, code in FENCED.findall(text):
        if language == "sh":
            yield from re.findall(r"^rig .+", code.replace("\\\n", " "), re.MULTILINE)
    yield from re.findall(r"`(rig [^`]+)`", FENCED.sub("", text))


@pytest.mark.parametrize("page", PAGES)
def test_a_page_has_sound_links_code_and_commands(page):
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(path.read_text(encoding="utf-8")), path
    for language, code in FENCED.findall(PAGES[page]):
        {"python": ast.parse, "toml": parse_toml, "sh": str, "text": str}[language](code)
    for line in command_lines(PAGES[page]):
        command, words = RIG, shlex.split(line, comments=True)[1:]
        while words and hasattr(command, "commands") and words[0] != "--help":
            command = command.commands[words.pop(0)]
        known = {"--help", *(flag for each in command.params for flag in each.opts)}
        assert {word for word in words if word.startswith("--")} <= known, line


def test_every_page_is_linked_from_another():
    linked = {path for page in PAGES for path, _ in links(page) if path != ROOT / page}
    assert {ROOT / page for page in PAGES} - linked <= {ROOT / "README.md"}


def test_the_architecture_names_every_package():
    packages = {
        path.parent.name
        for top in ("analysis", "drivers", "gui", "rig", "sim")
        for path in (ROOT / top).glob("*/__init__.py")
    }
    packages |= {path.name for path in ROOT.glob("rig/[a-z]*.py")}
    assert packages <= set(re.findall(r"`([\w.]+)`", PAGES["docs/architecture.md"]))
