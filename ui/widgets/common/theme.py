"""The light and dark looks."""

from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template

from PySide6.QtCore import QDir, Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QWidget

THEMES = ("System", "Light", "Dark")
ICONS = Path(__file__).parents[2] / "icons"


@dataclass(frozen=True)
class Colours:
    window: str
    field: str
    stage: str  # behind the pictures
    chequer: str  # behind cut-outs, on which both dark and pale clothes must show
    button: str
    hover: str
    line: str
    text: str
    muted: str
    faint: str
    accent: str
    chosen: str  # the accent as a fill under white
    event: str
    kept: str
    warning: str
    warning_fill: str


LIGHT = Colours(
    window="#f6f7f9", field="#ffffff", stage="#dfe3e9", button="#ffffff", hover="#e6eaf1",
    chequer="#d5d9df", line="#cdd2da", text="#1c2129", muted="#596372", faint="#a0a8b4",
    accent="#2563d0", chosen="#2563d0", event="#e08a00", kept="#12803f", warning="#714600",
    warning_fill="#fdf0d2",
)  # fmt: skip
DARK = Colours(
    window="#25282e", field="#1a1c21", stage="#141619", button="#343841", hover="#40454f",
    chequer="#8c929c", line="#434852", text="#e7e9ed", muted="#a3abb8", faint="#69717d",
    accent="#68a2ff", chosen="#2f6fde", event="#ffb53d", kept="#4fd28a", warning="#ffd88f",
    warning_fill="#44381c",
)  # fmt: skip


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
    QDir.setSearchPaths("icons", [str(ICONS)])
    style = Template(Path(__file__).with_name("style.qss").read_text(encoding="utf-8"))
    window.setStyleSheet(style.substitute(asdict(chosen)))


def _palette(c: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(c.button), QColor(c.window))
    texts = role.WindowText, role.Text, role.ButtonText, role.ToolTipText
    for colour, roles in (
        (c.text, texts),
        (c.field, (role.Base, role.ToolTipBase)),
        (c.chosen, (role.Highlight, role.Accent)),
        (c.accent, (role.Link,)),
        ("white", (role.HighlightedText,)),
        (c.muted, (role.PlaceholderText,)),
        (c.window, (role.AlternateBase,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (*texts, role.Highlight, role.Accent):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(c.faint))
    return palette
