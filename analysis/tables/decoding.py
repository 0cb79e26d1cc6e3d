"""From a file's bytes to its lines of text."""

import codecs
import io
import re
from collections.abc import Generator
from typing import BinaryIO

from analysis.errors import InputError

_PIECE = 1 << 18
_LONGEST_LINE = 1 << 20
MOST_LINES_IN_A_CELL = 20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook. Save it as plain .xlsx or CSV",
    b"SQLite format 3": "a run record or a database. For a run, rig export writes its tables",
    b"%PDF": "a PDF document. Export the table as CSV or .xlsx",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"TDSh": "only the index of a TDMS file. Give the .tdms file beside it",
    b"\x93NUMPY": "a NumPy array. Write it with numpy.savetxt",
}
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}")
# Padding, the end-of-file mark of DOS, and byte order marks where files were joined.
_UNSEEN = "\x00\x1a\ufeff\u200b"


def find_encoding(file: BinaryIO, name: str, given: str | None) -> tuple[str, list[str]]:
    """The encoding, and a warning if that is a doubtful guess."""
    file.seek(0)
    head = file.read(_PIECE)
    for mark, what in _OTHER_FORMATS.items():
        if head.startswith(mark):
            raise InputError(f"{name} is {what}.")
    if given:
        return given, []
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding, []
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return ("utf-16-be" if even > odd else "utf-16-le"), []
    if len(_CONTROL.findall(head)) > len(head) / 50:
        raise InputError(f"{name} is not a text file or an .xlsx workbook. Export it as CSV.")
    if _decodes(file, "utf-8"):
        return "utf-8", []
    doubt = (
        f"{name} is not UTF-8, and is read as Western European text. If its words look wrong, "
        "give --encoding, such as cp1251, cp932, gbk or cp949."
    )
    encoding = "cp1252" if _decodes(file, "cp1252") else "latin-1"
    return encoding, [doubt] if _NOT_WESTERN.search(head) else []


def _decodes(file: BinaryIO, encoding: str) -> bool:
    file.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        while piece := file.read(_PIECE):
            decoder.decode(piece)
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def text_pieces(
    file: BinaryIO, name: str, encoding: str, skip_lines: int
) -> Generator[str, None, None]:
    """The text in pieces of whole lines, each line ending in a plain line feed."""
    file.seek(0)
    try:
        text = io.TextIOWrapper(file, encoding, newline=None)
    except (LookupError, ValueError) as error:
        raise InputError(
            f'The encoding "{encoding}" is not known. Give one such as utf-8, cp1252 or cp932.'
        ) from error
    try:
        while skip_lines and _rest_of_line(text, name):
            skip_lines -= 1
        while piece := text.read(_PIECE):
            piece += _rest_of_line(text, name)
            for _ in range(MOST_LINES_IN_A_CELL):
                if piece.count('"') % 2 == 0:
                    break
                piece += _rest_of_line(text, name)
            for character in _UNSEEN:
                piece = piece.replace(character, "")
            yield piece
    except UnicodeError as error:
        raise InputError(
            f"{name} is not whole {encoding} text: it is cut off, damaged or in another "
            "encoding. Export it again, or give --encoding."
        ) from error
    finally:
        if not file.closed:
            text.detach()


def _rest_of_line(text: io.TextIOWrapper, name: str) -> str:
    line = text.readline(_LONGEST_LINE)
    if len(line) == _LONGEST_LINE:
        raise InputError(f"{name} has a line of over a million characters. Put one row on a line.")
    return line
