import cv2
import numpy as np
import pytest
from PySide6.QtCore import QPointF, QSizeF

from bgmodel.settings import Line, Region
from tests.support.turning import film, in_frame, pan, world
from tests.ui.driving import opened, settled

REACH = QSizeF(0.02, 0.02)
SQUARE = ((0.2, 0.2), (0.6, 0.2), (0.6, 0.6), (0.2, 0.6))


@pytest.fixture
def editor(workspace):
    """With one region, which is selected."""
    draw(workspace.shapes, "ignore", *SQUARE, SQUARE[0])
    return workspace.shapes


def draw(editor, mode, *clicks):
    editor.begin(mode)
    for click in clicks:
        editor.press(QPointF(*click), REACH)


def drag(editor, start, end):
    assert editor.press(QPointF(*start), REACH)
    editor.drag(QPointF(*end))
    editor.release()
    return editor.shapes[0].points


def test_a_click_on_the_first_corner_closes_the_region(workspace, editor):
    assert workspace.session.settings.regions == (Region("ignore", SQUARE),)
    assert (editor.drawing, editor.selected) == (None, 0)


def test_a_region_needs_three_corners_and_stays_inside_the_frame(editor):
    draw(editor, "include", (-1, 0.5), (0.5, 2), (0.5, 2.001), (0.9, 0.9))
    editor.delete()
    editor.finish()
    assert editor.draft == [(0, 0.5), (0.5, 1)]
    editor.escape()
    assert (len(editor.shapes), editor.draft) == (1, [])


def test_dragging_a_corner_moves_it(editor):
    assert drag(editor, (0.61, 0.59), (0.9, 0.8)) == (*SQUARE[:2], (0.9, 0.8), SQUARE[3])


def test_dragging_an_edge_adds_a_corner(editor):
    assert drag(editor, (0.4, 0.2), (0.4, 0.1)) == (SQUARE[0], (0.4, 0.1), *SQUARE[1:])


def test_dragging_the_whole_keeps_its_shape_at_the_frames_edge(editor):
    assert drag(editor, (0.4, 0.4), (5, 0.3)) == ((0.6, 0.1), (1, 0.1), (1, 0.5), (0.6, 0.5))


def test_corners_can_be_removed_down_to_three(editor):
    for corner in SQUARE:
        editor.remove_corner(QPointF(*corner), REACH)
    assert editor.shapes[0].points == SQUARE[1:]


def test_only_a_selected_region_is_deleted(editor):
    assert not editor.press(QPointF(0.9, 0.9), REACH)
    editor.delete()
    assert len(editor.shapes) == 1
    editor.press(QPointF(0.4, 0.4), REACH)
    editor.delete()
    assert editor.shapes == ()


def test_a_drag_makes_a_rectangle_or_a_line(workspace):
    editor, settings = workspace.shapes, lambda: workspace.session.settings
    for tool in "include", "line":
        editor.begin(tool)
        editor.press(QPointF(0.2, 0.2), REACH)
        editor.drag(QPointF(0.6, 0.6))
        editor.release()
    assert settings().regions == (Region("include", SQUARE),)
    assert settings().lines == (Line("Line 1", (0.2, 0.2), (0.6, 0.6)),)


def test_a_line_is_picked_moved_and_named_but_never_twice_alike(workspace):
    editor = workspace.shapes
    for y in 0.2, 0.8:
        draw(editor, "line", (0.1, y), (0.9, y))
    editor.press(QPointF(0.5, 0.21), REACH)
    editor.nudge(0, 0.1, resize=True)
    for name in " gate ", "Line 2", "":
        editor.rename(0, name)
    assert editor.shapes[0] == Line("gate", (0.1, 0.2), (0.9, 0.3))


def test_a_shape_stays_on_the_scene_while_the_camera_turns(workspace, tmp_path):
    (tmp_path / "pan").mkdir()
    for number, frame in enumerate(film(world(frames=40, movers=()), pan)[0]):
        cv2.imwrite(str(tmp_path / "pan" / f"{number:02}.png"), frame)
    editor, player = opened(workspace, tmp_path / "pan").shapes, workspace.player
    places = [(0.5, 0.5), (0.6, 0.7)]
    player.seek(10)
    settled(workspace)
    draw(editor, "line", *in_frame(places, *pan(10)))
    [line] = editor.shapes
    assert line.at == player.shown.time > 0
    player.seek(30)
    settled(workspace)
    assert np.allclose(editor.corners(line), in_frame(places, *pan(30)), atol=0.01)
