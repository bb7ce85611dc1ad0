from pathlib import Path

from PySide6.QtCore import QSettings

from ui.preferences import Preferences


def test_recent_files_are_few_newest_first_and_keep_any_name(tmp_path):
    paths = [Path(f"{number}.mp4") for number in range(20)] + [Path('a, "b" é\udcff.mp4')]
    for path in *paths, paths[-2]:
        Preferences().add_recent_file(path)
    assert Preferences().recent_files == [paths[-2], paths[-1], *paths[-3:-9:-1]]
    assert list(tmp_path.rglob("window.ini")), "the tests must not use the user's own store"


def test_an_edited_store_falls_back_to_the_defaults(tmp_path):
    (path := tmp_path / "edited.ini").write_text("[General]\nrecent=7\ntheme=Pink\ngeometry=big\n")
    preferences = Preferences(QSettings(str(path), QSettings.Format.IniFormat))
    assert preferences.recent_files == []
    assert preferences.choice("theme", ("System", "Dark")) == "System"
    assert preferences.layout("geometry").isEmpty()
