"""The operator's guide, opened at the part on the page in view."""

import re
from pathlib import Path

from PyQt5.QtCore import QTimer
from PyQt5.QtGui import QColor, QTextCursor, QTextTable
from PyQt5.QtWidgets import QTextBrowser

from gui.widgets import theme
from gui.widgets.sheets import Sheet

_PACKAGE = Path(__file__).parents[1]
# An installed package has its own copy.
_PLACES = (_PACKAGE.parent / "docs", _PACKAGE)
_NAME = "operators-guide.md"


def read_guide() -> str:
    """Without its pictures and its links, which are not installed."""
    folder = next((each for each in _PLACES if (each / _NAME).exists()), _PACKAGE)
    text = re.sub(r"!\[.*?\]\(.*?\)\n", "", (folder / _NAME).read_text(encoding="utf-8"))
    return re.sub(r"\[(.*?)\]\(.*?\)", r"\1", text)


def guide_sheet(text: str, page: str) -> Sheet:
    browser = QTextBrowser()
    browser.setMarkdown(text)
    browser.setFixedHeight(440)
    sheet = Sheet("The operator's guide", browser, width=980)
    sheet.first = browser
    sheet.add_cancel("Close")
    document = browser.document()
    assert document is not None
    block = document.begin()
    while block.isValid():
        cursor, layout = QTextCursor(block), block.blockFormat()
        if table := cursor.currentTable():
            _lighten(table)
        else:
            layout.setTopMargin(20 if layout.headingLevel() else 8)
            cursor.setBlockFormat(layout)
        if layout.headingLevel() == 2 and block.text().startswith(f"{page}:"):
            browser.setTextCursor(cursor)
        block = block.next()

    def bring_to_the_top() -> None:
        if bar := browser.verticalScrollBar():
            bar.setValue(bar.value() + browser.cursorRect().top())

    # It has no width, and so no lines, until it is shown.
    shown = QTimer(sheet)
    shown.setSingleShot(True)
    shown.timeout.connect(bring_to_the_top)
    shown.start(30)
    return sheet


def _lighten(table: QTextTable) -> None:
    layout = table.format()
    layout.setCellPadding(5)
    layout.setCellSpacing(0)
    layout.setTopMargin(8)
    layout.setBorderBrush(QColor(theme.LINE))
    layout.setBorderCollapse(True)
    table.setFormat(layout)
