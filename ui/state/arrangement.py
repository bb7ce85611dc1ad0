"""Where the three panes go, for any shape of window and of frame."""

from PySide6.QtCore import QRect, QSize

ARRANGEMENTS = ("Side by side", "Large foreground", "Large original", "Stacked", "Best fit")
ALONE = ("Original alone", "Background alone", "Foreground alone")
GAP = 8
_NARROWEST = 120  # room for a title


def arrange(arrangement: str, area: QSize, aspect: float, title_height: int) -> list[QRect]:
    """The cells, titles included, of original, background and foreground. Some may be empty."""
    width, height = area.width() - 2 * GAP, area.height() - GAP
    if arrangement in ALONE:
        return [QRect(GAP, 0, width, height) if each == arrangement else QRect() for each in ALONE]
    third_wide, third_high = (width - 2 * GAP) // 3, height // 3
    half_wide, half_high = (width - GAP) // 2, height // 2
    small_wide = min(max(round((half_high - title_height) * aspect), _NARROWEST), width * 2 // 5)
    small_high = min(round(half_wide / aspect) + title_height, height * 2 // 5)

    def shown(cells: list[QRect]) -> float:
        """The pictures' areas, multiplied: a tiny pane is not made up for by a huge one."""
        product = 1.0
        for cell in cells:
            product *= max(0, min(cell.width() / aspect, cell.height() - title_height)) ** 2
        return product

    beside = [
        QRect(GAP, 0, small_wide, half_high),
        QRect(GAP, half_high, small_wide, half_high),
        QRect(2 * GAP + small_wide, 0, width - GAP - small_wide, 2 * half_high),
    ]
    below = [
        QRect(GAP, 0, half_wide, small_high),
        QRect(2 * GAP + half_wide, 0, half_wide, small_high),
        QRect(GAP, small_high, width, height - small_high),
    ]
    options = {
        "Side by side": [
            QRect(GAP + i * (third_wide + GAP), 0, third_wide, height) for i in range(3)
        ],
        "Stacked": [QRect(GAP, i * third_high, width, third_high) for i in range(3)],
        "Large foreground": max(beside, below, key=shown),
    }
    if arrangement == "Large original":
        *small, large = options["Large foreground"]
        return [large, *small]
    return options.get(arrangement) or max(options.values(), key=shown)
