"""Writes small files, and follows the remedies that messages offer."""

import re
from pathlib import Path


def text(heading, *columns, separator=","):
    """A single value stands for a whole column of it."""
    rows = max(len(each) for each in columns if not isinstance(each, str | int | float))
    columns = [[x] * rows if isinstance(x, str | int | float) else x for x in columns]
    cells = [[x if isinstance(x, str) else f"{x:.9g}" for x in column] for column in columns]
    lines = map(separator.join, zip(*cells, strict=True))
    return "\n".join([heading, *lines, ""]).lstrip("\n")


def saved(content, name="f.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def offered(message, word=""):
    """The --heading options of a message that hold this word."""
    found = [x for x in re.findall(r'--heading "([^"]*)"', message) if word in x]
    assert found, message
    return [part for each in found for part in ("--heading", each)]


def said(result):
    return result.get("error") or " ".join(result["warnings"])
