import os
import stat
import sys

import pytest

from bgmodel.files import can_write_in, replacing
from tests.support.results import contents


def test_a_failed_write_leaves_the_earlier_file_and_no_draft(tmp_path):
    def write_half():
        with replacing(tmp_path / "a") as draft:
            draft.write_bytes(b"ne")
            raise KeyboardInterrupt

    (tmp_path / "a").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert contents(tmp_path) == {"a": b"old"}


def test_the_folder_is_listed_only_to_clear_up_after_a_kill(tmp_path, monkeypatch):
    killed = replacing(tmp_path / "a")
    killed.__enter__().write_bytes(b"ha")
    for content in b"after the kill", b"as usual":
        with replacing(tmp_path / "a") as draft:
            draft.write_bytes(content)
        monkeypatch.undo()
        assert contents(tmp_path) == {"a": content}
        for name in "scandir", "listdir":
            monkeypatch.setattr(os, name, lambda *_: pytest.fail("the folder was listed"))
    monkeypatch.undo()


def test_a_folder_is_tried_and_not_asked_about(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: True)
    assert (can_write_in(tmp_path), can_write_in(tmp_path / "absent")) == (True, False)
    assert contents(tmp_path) == {}


@pytest.mark.skipif(sys.platform != "win32", reason="elsewhere the dot is enough")
@pytest.mark.parametrize(("name", "hidden"), [(".bgmodel-batch", True), ("summary.csv", False)])
def test_our_own_files_are_hidden(tmp_path, name, hidden):
    for _ in range(2):
        with replacing(tmp_path / name) as draft:
            draft.touch()
    attributes = (tmp_path / name).stat().st_file_attributes
    assert bool(attributes & stat.FILE_ATTRIBUTE_HIDDEN) == hidden
