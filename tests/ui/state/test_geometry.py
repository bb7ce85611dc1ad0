import itertools

import pytest
from PySide6.QtCore import QPointF, QRect, QRectF, QSize, QSizeF

from ui.state.arrangement import ARRANGEMENTS, arrange
from ui.state.viewport import Viewport

PANE = QSizeF(400, 300)


@pytest.fixture
def viewport():
    viewport = Viewport()
    viewport.set_frame((800, 400), 1)
    return viewport


def test_fit_and_actual_size(viewport):
    assert viewport.placement(PANE) == QRectF(0, 50, 400, 200)
    viewport.actual_size()
    assert viewport.placement(PANE) == QRectF(-200, -50, 800, 400)


def test_wide_pixels_widen_the_picture(viewport):
    viewport.set_frame((720, 576), 64 / 45)
    assert viewport.placement(PANE).size() == QSizeF(400, 225)


def test_zoom_keeps_the_point_under_the_pointer_and_is_shared(viewport):
    anchor = QPointF(300, 120)
    held = viewport.to_frame(PANE, anchor)
    viewport.zoom(PANE, 4, anchor)
    assert viewport.scale(PANE) == 2
    for pane, position in (PANE, anchor), (2 * PANE, 2 * anchor):
        assert viewport.to_frame(pane, position).toTuple() == pytest.approx(
            held.toTuple(), abs=1e-3
        )


def test_the_picture_cannot_be_lost_by_zoom_or_pan(viewport):
    viewport.zoom(PANE, 1e-6, QPointF())
    assert viewport.placement(PANE).width() == 400
    viewport.zoom(PANE, 4, QPointF())
    viewport.drag(PANE, QPointF(0.5, 0.5), QPointF(1e6, -1e6))
    assert viewport.placement(PANE).contains(QRectF(QPointF(), PANE))


@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
def test_panes_stay_inside_and_apart(arrangement):
    for area, aspect in itertools.product((QSize(1000, 500), QSize(600, 900)), (0.1, 0.56, 1.8, 9)):
        cells = arrange(arrangement, area, aspect, 30)
        assert all(QRect(0, 0, area.width(), area.height()).contains(cell) for cell in cells)
        assert not any(a.intersects(b) for a, b in itertools.combinations(cells, 2))
        assert min(cell.width() for cell in cells) >= 120


def test_upright_video_goes_side_by_side_and_a_panorama_is_stacked():
    area = QSize(1000, 500)
    assert arrange("Automatic", area, 9 / 16, 30) == arrange("Side by side", area, 9 / 16, 30)
    assert arrange("Automatic", area, 8, 30) == arrange("Stacked", area, 8, 30)
