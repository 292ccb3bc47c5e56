"""Light and dark colours, following the system."""

from dataclasses import dataclass

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication


@dataclass(frozen=True)
class Theme:
    window: str
    base: str
    field: str
    text: str
    quiet: str
    line: str
    accent: str
    trace: str
    good: str
    warn: str
    bad: str
    calm_fill: str
    warn_fill: str
    bad_fill: str


LIGHT = Theme(
    *("#f3f5f7", "#ffffff", "#ffffff", "#1b1f24", "#59626c", "#c9d0d7", "#0b63a8", "#24405c"),
    *("#00795a", "#9a6200", "#b3261e", "#dfeaf5", "#fff1cc", "#fbdedb"),
)
DARK = Theme(
    *("#1e2227", "#15181c", "#343b43", "#e8ebee", "#a2acb7", "#444c55", "#3a86c8", "#b5d2ee"),
    *("#4cc9a0", "#f0b84a", "#ff8a80", "#23394e", "#4a3b12", "#55211d"),
)
SYMBOLS = {"pass": "✓", "warn": "!", "fail": "✕"}

_STYLE = """
QLabel[role="title"] {{ font-size: 17pt; font-weight: bold; }}
QLabel[role="heading"] {{ font-size: 11pt; font-weight: bold; }}
QLabel[role="quiet"] {{ color: {t.quiet}; }}
QLabel[role="prompt"] {{ font-size: 22pt; font-weight: bold; }}
QLabel[role="pass"] {{ color: {t.good}; font-weight: bold; }}
QLabel[role="warn"] {{ color: {t.warn}; font-weight: bold; }}
QLabel[role="fail"] {{ color: {t.bad}; font-weight: bold; }}
QLabel[role="step"] {{ color: {t.quiet}; padding: 3px 6px; }}
QLabel[role="current step"] {{
    font-weight: bold; padding: 3px 6px; border-bottom: 2px solid {t.accent}; }}
*[role="mistake"] {{ background: {t.bad_fill}; border: 2px solid {t.bad}; }}
QFrame[role="card"] {{ background: {t.base}; border: 1px solid {t.line}; border-radius: 6px; }}
QFrame[role="calm"] {{ background: {t.calm_fill}; border-radius: 6px; }}
QFrame[role="notice"] {{ background: {t.warn_fill}; border-radius: 6px; }}
QFrame[role="alarm"] {{ background: {t.bad_fill}; border-radius: 6px; }}
QPushButton[role="primary"], QPushButton[role="stop"] {{
    color: white; font-weight: bold; padding: 6px 16px;
    border: 2px solid transparent; border-radius: 5px;
}}
QPushButton[role="primary"] {{ background: {t.accent}; }}
QPushButton[role="stop"] {{ background: #c62828; }}
QPushButton[role="primary"]:focus, QPushButton[role="stop"]:focus {{ border-color: {t.text}; }}
QPushButton[role="primary"]:disabled, QPushButton[role="stop"]:disabled {{
    background: {t.line}; color: {t.quiet};
}}
"""


def current() -> Theme:
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


def follow_system(application: QApplication) -> None:
    hints = application.styleHints()
    assert hints

    def follow() -> None:
        apply(application, DARK if hints.colorScheme() == Qt.ColorScheme.Dark else LIGHT)

    application.setStyle("Fusion")
    hints.colorSchemeChanged.connect(follow)
    follow()


def apply(application: QApplication, theme: Theme) -> None:
    role = QPalette.ColorRole
    palette = QPalette(
        QColor(theme.window).lighter(135 if theme is DARK else 102), QColor(theme.window)
    )
    colours = {
        theme.field: (role.Base, role.ToolTipBase),
        theme.window: (role.AlternateBase,),
        theme.text: (role.WindowText, role.Text, role.ButtonText, role.ToolTipText),
        theme.quiet: (role.PlaceholderText,),
        theme.accent: (role.Highlight, role.Accent, role.Link),
    }
    for colour, roles in colours.items():
        for each in roles:
            palette.setColor(each, QColor(colour))
    palette.setColor(role.HighlightedText, QColor("white"))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(
            QPalette.ColorGroup.Disabled,
            each,
            QColor(theme.quiet).lighter(65 if theme is DARK else 165),
        )
    application.setPalette(palette)
    application.setStyleSheet(_STYLE.format(t=theme))
