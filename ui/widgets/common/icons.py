"""The application's icon, and line icons drawn in the colour of the theme."""

from functools import cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QImage, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from ui.widgets.common.theme import ICONS, colours

# SVG paths on a grid of 24: what is outlined, and what is also filled.
_SHAPES = {
    "open": ("M3 19V5h6l2 3h10v11z", ""),
    "play": ("", "M8 5l11 7-11 7z"),
    "pause": ("", "M7 5h3v14H7zM14 5h3v14h-3z"),
    "previous_frame": ("M14.5 6l-6 6 6 6", ""),
    "next_frame": ("M9.5 6l6 6-6 6", ""),
    "previous_event": ("M6 6v12", "M18 7l-8 5 8 5z"),
    "next_event": ("M18 6v12", "M6 7l8 5-8 5z"),
    "range_start": ("M10 5H6v14h4M11 12h8M16 9l3 3-3 3", ""),
    "range_end": ("M14 5h4v14h-4M13 12H5M8 9l-3 3 3 3", ""),
    "zoom_in": ("M4 10.5a6.5 6.5 0 1 0 0-.01M15.5 15.5L20 20M8 10.5h5M10.5 8v5", ""),
    "zoom_out": ("M4 10.5a6.5 6.5 0 1 0 0-.01M15.5 15.5L20 20M8 10.5h5", ""),
    "zoom_fit": ("M4 9V5h4M16 5h4v4M20 15v4h-4M8 19H4v-4", ""),
    "zoom_actual": ("M4.5 9L7 7v10M16.5 9L19 7v10M12 10v.1M12 15v.1", ""),
    "back": ("M19 12H5M11 6l-6 6 6 6", ""),
    "forward": ("M5 12h14M13 6l6 6-6 6", ""),
    "up": ("M12 19V5M6 11l6-6 6 6", ""),
    "new_folder": ("M3 19V5h6l2 3h10v11zM12 11v5M9.5 13.5h5", ""),
    "list": ("M5 7h5M5 12h5M5 17h5M14 7h5M14 12h5M14 17h5", ""),
    "details": ("M5 7h14M5 12h14M5 17h14", ""),
    "folded": ("M9.5 7l5 5-5 5", ""),
    "unfolded": ("M7 9.5l5 5 5-5", ""),
}


def application_icon() -> QIcon:
    svg = (ICONS / "bgmodel.svg").read_bytes()
    icon = QIcon()
    for side in (16, 32, 64, 256):
        icon.addPixmap(_pixmap(svg, side))
    return icon


def line_icon(name: str) -> QIcon:
    outlined, filled = _SHAPES[name]
    icon = QIcon()
    for mode, colour in (QIcon.Mode.Normal, colours().text), (QIcon.Mode.Disabled, colours().faint):
        paths = "".join(
            f'<path d="{path}" fill="{fill}"/>'
            for path, fill in ((outlined, "none"), (filled, colour))
            if path
        )
        svg = (
            f'<svg viewBox="0 0 24 24"><g stroke="{colour}" stroke-width="1.8" '
            f'stroke-linecap="round" stroke-linejoin="round">{paths}</g></svg>'
        )
        for side in (20, 40, 60):
            icon.addPixmap(_pixmap(svg.encode(), side), mode)
    return icon


def _pixmap(svg: bytes, side: int) -> QPixmap:
    return QPixmap.fromImage(_drawn(svg, side))


@cache
def _drawn(svg: bytes, side: int) -> QImage:
    """An image, since a pixmap must not outlive the application."""
    image = QImage(side, side, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(svg).render(painter)
    return image
