"""Files that Windows will not replace."""

import pytest

from tests.support.batches import statuses
from tests.support.results import names_in
from tests.support.systems import held_open, read_only_as_on_windows


@pytest.mark.parametrize("name", ["summary.csv", "index.html"])
def test_an_open_overview_stops_no_video(batch, add, out, name):
    add("a.mkv")
    batch()
    add("b.mkv")
    with held_open(out / name):
        status, _, messages = batch()
    assert status == 1
    assert messages.splitlines()[-1].startswith(
        f"error: {out / name}: cannot be brought up to date"
    )

    status, _, messages = batch()
    assert (status, statuses(out)) == (0, {"a.mkv": "done", "b.mkv": "done"})
    assert "2 skipped as already done" in messages
    assert names_in(out) == [".bgmodel-batch", "a.mkv", "b.mkv", "index.html", "summary.csv"]


@pytest.mark.parametrize("name", ["events.csv", "thumbnail.jpg"])
def test_a_video_held_up_by_an_open_result_is_not_done_twice(batch, add, out, name):
    add("a.mkv", "b.mkv")
    batch()
    with held_open(out / "a.mkv" / name):
        status, _, messages = batch("--sensitivity", 0.6)
    assert (status, statuses(out)) == (1, {"a.mkv": "failed", "b.mkv": "done"})
    assert f"{name}: cannot be moved" in messages

    status, _, messages = batch("--sensitivity", 0.6)
    assert status == 0
    assert "2 skipped as already done" in messages


def test_a_folder_of_read_only_files_is_brought_up_to_date(batch, add, out):
    add("a.mkv")
    batch()
    before = names_in(out / "a.mkv")
    for path in out.rglob("*"):
        if path.is_file():
            path.chmod(0o444)
    add("b.mkv")
    with read_only_as_on_windows():
        assert batch("--sensitivity", 0.6)[0] == 0
    assert (names_in(out / "a.mkv"), list(statuses(out))) == (before, ["a.mkv", "b.mkv"])
