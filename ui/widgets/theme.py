"""The light and dark looks."""

from dataclasses import asdict, dataclass
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QWidget

THEMES = ("System", "Light", "Dark")


@dataclass(frozen=True)
class Colours:
    window: str
    field: str
    stage: str  # behind the pictures
    button: str
    hover: str
    line: str
    text: str
    muted: str
    faint: str
    accent: str
    on_accent: str
    event: str
    warning: str
    warning_fill: str


LIGHT = Colours(
    window="#f6f7f9", field="#ffffff", stage="#e3e6eb", button="#ffffff", hover="#e6eaf1",
    line="#cdd2da", text="#1c2129", muted="#596372", faint="#a0a8b4", accent="#2563d0",
    on_accent="#ffffff", event="#e08a00", warning="#714600", warning_fill="#fdf0d2",
)  # fmt: skip
DARK = Colours(
    window="#25282e", field="#1a1c21", stage="#141619", button="#343841", hover="#40454f",
    line="#434852", text="#e7e9ed", muted="#a3abb8", faint="#69717d", accent="#68a2ff",
    on_accent="#0d1a2e", event="#ffb53d", warning="#ffd88f", warning_fill="#44381c",
)  # fmt: skip

_STYLE = Template("""
QLabel[role="muted"] { color: $muted; }
QLabel[role="heading"], QToolButton[role="heading"] { font-weight: 600; }
QLabel[role="title"] { font-size: 19pt; font-weight: 600; }
QLabel[role="toast"] { background: $text; color: $window; border-radius: 6px; padding: 8px 14px; }
QLabel[role="warning"] { color: $warning; }
QFrame[role="notice"] { background: $warning_fill; }
QFrame[role="rule"] { background: $line; }
QSplitter::handle { background: $line; }
QPushButton {
    background: $button; border: 1px solid $line; border-radius: 5px; padding: 5px 14px;
    outline: none;
}
QPushButton:hover { background: $hover; }
QPushButton:pressed, QPushButton:checked { background: $hover; border-color: $accent; }
QPushButton[role="primary"] {
    background: $accent; border-color: $accent; color: $on_accent; font-weight: 600;
}
QPushButton[role="primary"]:hover, QPushButton:focus, QToolButton:focus { border-color: $text; }
QPushButton:disabled { background: $window; border-color: $line; color: $faint; }
QPushButton[role="link"] {
    background: none; border-color: transparent; color: $accent; padding: 3px 6px;
}
QPushButton[role="link"]:hover, QPushButton[role="link"]:focus { text-decoration: underline; }
QToolButton { border: 1px solid transparent; border-radius: 5px; padding: 3px; }
QToolButton:hover { background: $hover; }
QToolButton[role="boxed"] { background: $button; border-color: $line; }
QToolButton[role="boxed"]:hover { background: $hover; }
QToolButton[role="boxed"]:focus { border-color: $text; }
QToolButton[role="boxed"]:checked, QToolButton[role="segment"]:checked {
    background: $accent; color: $on_accent;
}
QToolButton[role="heading"] { padding: 2px 0; }
QToolButton:disabled { color: $faint; }
QTabWidget::pane { border: none; border-top: 1px solid $line; }
QTabBar::tab { color: $muted; padding: 7px 14px; border-bottom: 2px solid transparent; }
QTabBar::tab:selected { color: $text; border-color: $accent; }
QProgressBar { background: $line; border: none; border-radius: 3px; max-height: 6px; }
QProgressBar::chunk { background: $accent; border-radius: 3px; }
QListWidget { border: 1px solid $line; border-radius: 4px; }
QMenuBar::item { padding: 4px 9px; }
QMenuBar::item:selected { background: $hover; color: $text; }
QMenu { background: $button; border: 1px solid $line; padding: 4px; }
QMenu::item { padding: 4px 22px 4px 12px; border-radius: 4px; }
QMenu::item:selected { background: $accent; color: $on_accent; }
QMenu::item:disabled { background: none; color: $faint; }
QMenu::indicator { left: 6px; }
QMenu::separator { height: 1px; background: $line; margin: 4px 6px; }
QToolTip { background: $field; color: $text; border: 1px solid $line; padding: 4px; }
""")


def colours() -> Colours:
    """The colours in force."""
    return DARK if QGuiApplication.palette().window().color().lightness() < 128 else LIGHT


def tint(colour: str, opacity: float) -> QColor:
    tinted = QColor(colour)
    tinted.setAlphaF(opacity)
    return tinted


def apply_theme(window: QWidget, theme: str) -> None:
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    chosen = DARK if theme == "Dark" or (theme == "System" and system_is_dark) else LIGHT
    QGuiApplication.setPalette(_palette(chosen))
    window.setStyleSheet(_STYLE.substitute(asdict(chosen)))


def _palette(c: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(c.button), QColor(c.window))
    texts = role.WindowText, role.Text, role.ButtonText, role.ToolTipText
    for colour, roles in (
        (c.text, texts),
        (c.field, (role.Base, role.ToolTipBase)),
        (c.accent, (role.Highlight, role.Accent, role.Link)),
        (c.on_accent, (role.HighlightedText,)),
        (c.muted, (role.PlaceholderText,)),
        (c.window, (role.AlternateBase,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (*texts, role.Highlight, role.Accent):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(c.faint))
    return palette
