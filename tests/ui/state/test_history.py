from bgmodel.settings import Region, Settings
from tests.ui.driving import opened
from ui.state.history import History

TRIANGLE = Region("ignore", ((0, 0), (1, 0), (0, 1)))


def test_a_drag_is_one_step_and_a_pause_begins_another(workspace):
    now, session = 0, workspace.session
    history = History(session, clock=lambda: now)
    for now, value in (0.0, 0.6), (0.1, 0.7), (0.2, 0.8), (5.0, 0.9):  # noqa: B007
        session.change(sensitivity=value)
    history.undo()
    assert session.settings.sensitivity == 0.8
    history.undo()
    history.undo()
    assert session.settings == Settings()
    history.redo()
    assert session.settings.sensitivity == 0.8


def test_a_deleted_region_comes_back_and_a_new_change_ends_redo(workspace):
    session, history = workspace.session, workspace.history
    session.change(regions=(TRIANGLE,))
    session.change(regions=())
    history.undo()
    assert session.settings.regions == (TRIANGLE,)
    session.change(seed=1)
    history.redo()
    assert session.settings == Settings(regions=(TRIANGLE,), seed=1)


def test_another_input_starts_afresh(workspace, video):
    opened(workspace, video).session.change(start=2.0)
    opened(workspace, video).history.undo()
    assert workspace.session.settings.start == 0
