"""Works the window as an operator does: by what is in view, with clicks and keys."""

import time

from PyQt5.QtCore import QEvent, QEventLoop, QPoint, QPointF, Qt, QTimer
from PyQt5.QtGui import QMouseEvent
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QAbstractButton, QApplication, QGraphicsView, QLabel, QLineEdit

from gui.shell.window import PAGES

# A first run compiles its loops, and the machine may be busy.
PATIENCE_S = 180


def pause(seconds):
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec_()
    QApplication.sendPostedEvents(None, QEvent.DeferredDelete)


class Hands:
    def __init__(self, window):
        self.window = window

    @property
    def sheet(self):
        return self.window.sheets.top

    @property
    def state(self):
        return self.window.run.panel.figures.state.value

    @property
    def summary(self):
        return self.window.run.watch.summary if self.window.run.watch else {}

    @property
    def editor(self):
        return self.window.bench.editor if self.window.page == "Bench" else self.window.setup.editor

    def words(self):
        labels = (self.sheet or self.window).findChildren(QLabel)
        return "\n".join(each.text() for each in labels if each.isVisible())

    def wait(self, until, seconds=PATIENCE_S):
        give_up = time.monotonic() + seconds
        while not (found := until()):
            assert time.monotonic() < give_up, f"still waiting, at {self.state}:\n{self.words()}"
            assert not (self.sheet and "fault of its own" in self.words()), self.words()
            pause(0.02)
        return found

    def read(self, text, seconds=PATIENCE_S):
        self.wait(lambda: text in self.words(), seconds)

    def see_state(self, word, seconds=PATIENCE_S):
        def is_shown():
            assert "did not start" not in self.words(), self.words()
            return word in self.state

        self.wait(is_shown, seconds)

    def button(self, text):
        buttons = (self.sheet or self.window).findChildren(QAbstractButton)
        usable = (each for each in buttons if each.isVisible() and each.isEnabled())
        return next((each for each in usable if each.text().lstrip("❚ ").startswith(text)), None)

    def click(self, text):
        self.click_on(self.wait(lambda: self.button(text)))

    def click_on(self, widget, place=None):
        QTest.mouseClick(widget, Qt.LeftButton, pos=place or QPoint(8, widget.height() // 2))
        pause(0.01)

    def press(self, key, modifier=Qt.NoModifier):
        QTest.keyClick(QApplication.focusWidget() or self.window, key, modifier)
        pause(0.01)

    def type(self, line, text):
        line.setFocus()
        QTest.keyClick(line, Qt.Key_A, Qt.ControlModifier)
        QTest.keyClick(line, Qt.Key_Delete)
        QTest.keyClicks(line, text)

    def answer(self, title, text):
        """Type into the sheet of this title, and press Enter."""
        self.wait(lambda: self.sheet and title in self.sheet.title.text())
        line = self.sheet.first or self.sheet.findChild(QLineEdit)
        self.type(line, str(text))
        QTest.keyClick(line, Qt.Key_Return)

    def fill(self, name, text):
        """Type into the field of this name."""

        def field():
            lines = (self.sheet or self.window).findChildren(QLineEdit)
            return next((e for e in lines if e.isVisible() and e.accessibleName() == name), None)

        self.type(self.wait(field), text)

    def place_in(self, plot, x, y):
        """The canvas, and the pixel of it at which these values are drawn."""
        canvas = plot.findChild(QGraphicsView)
        at = QPointF(*(float(plot.axes[k].place(v)) for k, v in (("bottom", x), ("left", y))))
        return canvas.viewport(), canvas.mapFromScene(plot.box.mapViewToScene(at))

    def move_to(self, widget, place, buttons=Qt.NoButton):
        # QTest's own move goes by the system's pointer, which an off-screen window lacks.
        at = QPointF(widget.mapToGlobal(place))
        move = QMouseEvent(QEvent.MouseMove, place, at, Qt.NoButton, buttons, Qt.NoModifier)
        QApplication.sendEvent(widget, move)
        pause(0.02)

    def drag(self, widget, start, end):
        self.move_to(widget, start)
        QTest.mousePress(widget, Qt.LeftButton, pos=start)
        for share in (0.3, 0.6, 1.0):
            self.move_to(widget, start + (end - start) * share, Qt.LeftButton)
        QTest.mouseRelease(widget, Qt.LeftButton, pos=end)

    def close_window(self):
        """While a test is under way."""
        assert not self.window.close()
        self.read("The test goes on without the window")
        self.click("Close the window")
        self.wait(lambda: not self.window.isVisible())

    def open(self, path):
        self.go_to("Start")
        self.click("Open…")
        self.answer("Open a file", path)

    def choose(self, choice, text):
        wanted = choice.findText(text, Qt.MatchStartsWith)
        assert wanted >= 0, text
        self.click_on(choice)
        view = choice.view()
        view.setCurrentIndex(view.model().index(wanted, 0))
        QTest.keyClick(view, Qt.Key_Return)
        pause(0.02)

    def choose_from_menu(self, text, entry):
        menu = self.wait(lambda: self.button(text)).menu()

        def pick():
            action = next(each for each in menu.actions() if each.text() == entry)
            QTest.mouseClick(menu, Qt.LeftButton, pos=menu.actionGeometry(action).center())

        QTimer.singleShot(100, pick)
        self.click(text)

    def pick(self, listing, text, column=0):
        item = self.wait(lambda: listing.findItems(text, Qt.MatchStartsWith, column))[0]
        listing.scrollToItem(item)
        self.click_on(listing.viewport(), listing.visualItemRect(item).center())

    def tab(self, bar, name):
        index = [bar.tabText(each) for each in range(bar.count())].index(name)
        self.click_on(bar, bar.tabRect(index).center())

    def go_to(self, page):
        assert page in PAGES
        self.tab(self.window.header.tabs, page)

    def section(self, name):
        self.pick(self.editor.sections, name)

    def field(self, *location):
        return self.wait(lambda: self.editor.form.editors.get(location))

    def new_test(self, example):
        self.go_to("Start")
        self.pick(self.window.start.examples, example, column=1)
        self.click("New test")
        self.wait(lambda: self.window.page == "Set-up")
        self.read("The test is valid")
