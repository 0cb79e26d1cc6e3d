"""One look for the whole window. Colour only ever repeats what a word or a shape says."""

from PyQt5.QtGui import QColor, QFont, QPalette
from PyQt5.QtWidgets import QApplication

BACKGROUND = "#11161d"
CARD = "#1a212b"
RAISED = "#27313f"
LINE = "#3a4759"
TEXT = "#eef2f7"
MUTED = "#9fadbf"
FAINT = "#647286"
BLUE = "#5fb2ff"
GREEN = "#57d39b"
AMBER = "#ffc15a"
RED = "#ff7d72"
VIOLET = "#c2a6ff"
STOP = "#d92d20"
SERIES = (BLUE, AMBER, GREEN, VIOLET, RED, TEXT)

_STYLE = f"""
QLabel[role="title"] {{ font-size: 24px; font-weight: 600; }}
QLabel[role="heading"] {{ font-size: 16px; font-weight: 600; }}
QLabel[role="large"] {{ font-size: 18px; }}
QLabel[role="notice"] {{ font-size: 15px; }}
QLabel[role="alarm"] {{ font-size: 16px; background: #4a2325; }}
QLabel[role="caution"] {{ font-size: 16px; background: #4a3a1a; }}
QLabel[role="muted"] {{ color: {MUTED}; }}
QLabel[role="hint"] {{ color: {MUTED}; font-size: 12px; }}
QLabel[role="reading"] {{ background: {BACKGROUND}; border: 1px solid {LINE}; padding: 4px;
    font-size: 12px; }}
QLabel[role="good"] {{ color: {GREEN}; }}
QLabel[role="warning"] {{ color: {AMBER}; }}
QLabel[role="error"] {{ color: {RED}; }}
QFrame[role="card"] {{ background: {CARD}; border-radius: 8px; }}
QFrame[role="inset"] {{ border: 1px solid {LINE}; border-radius: 6px; }}
QFrame[role="sheet"] {{ background: {CARD}; border: 1px solid {LINE}; border-radius: 10px; }}
QFrame[role="header"] {{ background: {CARD}; }}
QPushButton {{ background: {RAISED}; border: 1px solid {LINE}; border-radius: 6px;
    padding: 7px 14px; outline: none; }}
QPushButton:hover {{ background: {LINE}; }}
QPushButton:focus {{ border-color: {TEXT}; }}
QPushButton[role="primary"] {{ background: #1f6fc5; border-color: #1f6fc5; font-weight: 600; }}
QPushButton[role="primary"]:hover {{ background: #2d82dd; }}
QPushButton[role="primary"]:focus {{ border-color: {TEXT}; }}
QPushButton:disabled, QPushButton[role="primary"]:disabled {{ background: transparent;
    border-color: {RAISED}; color: {FAINT}; }}
QPushButton[role="quiet"] {{ background: transparent; border-color: transparent; color: {BLUE};
    padding: 3px 6px; }}
QPushButton[role="quiet"]:hover, QPushButton[role="quiet"]:focus {{ background: {RAISED}; }}
QPushButton[role="quiet"]:disabled {{ color: {FAINT}; }}
QPushButton[role="hold"] {{ border: 2px solid {AMBER}; color: {AMBER}; font-size: 18px;
    font-weight: 700; padding: 8px 22px; }}
QPushButton[role="hold"]:disabled {{ border-color: {RAISED}; color: {FAINT}; }}
QToolButton[role="tile"] {{ background: {RAISED}; border: 1px solid {LINE}; border-radius: 6px;
    padding: 6px 2px; }}
QToolButton[role="tile"]:hover, QToolButton[role="tile"]:focus {{ border-color: {BLUE}; }}
QTextBrowser {{ background: transparent; border: none; }}
QPushButton[role="stop"] {{ background: {STOP}; border: 2px solid #ff9b92; color: white;
    font-size: 21px; font-weight: 700; padding: 7px 26px; }}
QPushButton[role="stop"]:pressed {{ background: #8f1a11; }}
QPushButton[role="stop-idle"] {{ background: transparent; border: 2px solid #7a3a36;
    color: #d08b85; font-size: 21px; font-weight: 700; padding: 7px 26px; }}
QLineEdit, QPlainTextEdit {{ background: {BACKGROUND}; border: 1px solid {LINE};
    border-radius: 4px; padding: 4px 6px; }}
QLineEdit:focus, QPlainTextEdit:focus {{ border-color: {BLUE}; }}
QLineEdit[role="error"] {{ border-color: {RED}; }}
QPlainTextEdit[role="code"] {{ font: 13px Consolas, Menlo, "DejaVu Sans Mono", monospace; }}
QPlainTextEdit[role="log"] {{ background: transparent; border: none; padding: 0;
    font-size: 13px; }}
QComboBox {{ background: {RAISED}; border: 1px solid {LINE}; border-radius: 5px;
    padding: 6px 6px 6px 8px; combobox-popup: 0; }}
QComboBox:focus {{ border-color: {BLUE}; }}
QComboBox:disabled {{ background: transparent; border-color: {RAISED}; color: {FAINT}; }}
QComboBox::drop-down {{ border: none; width: 22px; }}
QComboBox QAbstractItemView {{ background: {RAISED}; selection-background-color: #1f6fc5; }}
QComboBox QAbstractItemView::item {{ min-height: 24px; }}
QCheckBox:disabled {{ color: {FAINT}; }}
QCheckBox::indicator:unchecked {{ border: 1px solid {MUTED}; background: {BACKGROUND}; }}
QTabWidget::pane {{ border: none; }}
QTabBar {{ qproperty-drawBase: 0; outline: none; }}
QTabBar::tab {{ color: {MUTED}; padding: 6px 12px; margin-bottom: 6px;
    border-bottom: 2px solid transparent; }}
QTabBar::tab:hover, QTabBar::tab:focus {{ color: {TEXT}; }}
QTabBar::tab:selected {{ color: {TEXT}; border-bottom-color: {BLUE}; }}
QTabBar[role="pages"] {{ font-size: 17px; }}
QTabBar[role="pages"]::tab {{ padding: 14px 10px; margin: 0; border-bottom-width: 3px; }}
QScrollArea, QScrollArea > QWidget > QWidget[role="scrolled"] {{ border: none;
    background: transparent; }}
QScrollBar:vertical {{ background: transparent; width: 10px; }}
QScrollBar:horizontal {{ background: transparent; height: 10px; }}
QScrollBar::handle {{ background: {LINE}; border-radius: 4px; margin: 1px; }}
QScrollBar::handle:vertical {{ min-height: 28px; }}
QScrollBar::handle:horizontal {{ min-width: 28px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QPushButton::menu-indicator {{ width: 0; }}
QTreeWidget {{ background: transparent; border: 1px solid transparent; border-radius: 4px;
    outline: none; }}
QTreeWidget:focus {{ border-color: {BLUE}; }}
QTreeWidget::item {{ padding: 5px 4px; border: 1px solid transparent; }}
QTreeWidget::item:hover {{ background: {RAISED}; }}
QTreeWidget::item:selected {{ background: #1f4f85; color: {TEXT}; }}
QHeaderView::section {{ background: {CARD}; color: {MUTED}; border: none;
    border-bottom: 1px solid {LINE}; padding: 4px 7px; }}
QSlider::groove:horizontal {{ height: 6px; background: {LINE}; border-radius: 3px; }}
QSlider::sub-page:horizontal {{ background: {BLUE}; border-radius: 3px; }}
QSlider::handle:horizontal {{ background: {TEXT}; width: 18px; margin: -6px 0;
    border-radius: 9px; }}
QMenu {{ background: {RAISED}; border: 1px solid {LINE}; padding: 4px; }}
QMenu::item {{ padding: 5px 18px; }}
QMenu::item:selected {{ background: #1f6fc5; }}
QToolTip {{ background: {RAISED}; color: {TEXT}; border: 1px solid {LINE}; padding: 4px; }}
"""


def font(pixels: int, *, bold: bool = False) -> QFont:
    sized = QFont(QApplication.font())
    sized.setPixelSize(pixels)
    sized.setBold(bold)
    return sized


def apply_theme(application: QApplication) -> None:
    application.setStyle("Fusion")
    usual = font(14)
    usual.setFamilies(["Segoe UI", "Inter", "Noto Sans", "Liberation Sans", usual.family()])
    application.setFont(usual)
    palette = QPalette(QColor(RAISED), QColor(BACKGROUND))
    for role, colour in (
        (QPalette.WindowText, TEXT),
        (QPalette.Text, TEXT),
        (QPalette.ButtonText, TEXT),
        (QPalette.Base, BACKGROUND),
        (QPalette.AlternateBase, CARD),
        (QPalette.Highlight, "#1f6fc5"),
        (QPalette.HighlightedText, TEXT),
        (QPalette.PlaceholderText, FAINT),
    ):
        palette.setColor(role, QColor(colour))
    palette.setColor(QPalette.Disabled, QPalette.ButtonText, QColor(FAINT))
    application.setPalette(palette)
    application.setStyleSheet(_STYLE)
