from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QLineEdit

from gui.run.dialogs import entry_sheet


def test_a_surprising_entry_waits_for_a_tick_which_new_typing_takes_back(qtbot):
    taken = []
    sheet = entry_sheet(
        "Optical", "", "", "Add", taken.append, questions=lambda typed: [f"{typed} is far off."]
    )
    qtbot.addWidget(sheet)
    sheet.show()
    (line,) = sheet.findChildren(QLineEdit)
    for key, typed in ("2", "2"), ("7", "27"):
        qtbot.keyClicks(line, key)
        assert not sheet.is_right.isChecked()
        qtbot.mouseClick(sheet.default, Qt.LeftButton)
        qtbot.waitUntil(sheet.is_right.isVisible)
        assert (sheet.problem.text(), taken) == (f"{typed} is far off.", [])
        sheet.is_right.click()
    qtbot.mouseClick(sheet.default, Qt.LeftButton)
    qtbot.waitUntil(lambda: taken == ["27"])
