import shutil
from dataclasses import replace
from pathlib import Path, PurePath

from bgmodel.batch.layout import MARKER_NAME, result_folders
from bgmodel.exports.report import read_report
from bgmodel.settings import Settings, save_settings
from tests.support.batches import summary
from tests.support.results import contents

SAMPLE = Path(__file__).parents[2] / "samples" / "batch-v1"


def places(folder, *names):
    return [place.as_posix() for place in result_folders(folder, map(PurePath, names))]


def test_results_make_way_for_the_batchs_own_files(tmp_path):
    names = "index.html/a.mp4", "index.html/b.mp4", "x/index.html"
    assert places(tmp_path, *names) == ["index.html (2)/a.mp4", "index.html (2)/b.mp4", names[2]]


def test_names_stay_apart_on_a_drive_that_ignores_case(tmp_path):
    (tmp_path / MARKER_NAME.upper()).touch()  # as such a drive would answer
    assert places(tmp_path, "a.mp4", "A.MP4", "b.mp4") == ["a.mp4", "A.MP4 (2)", "b.mp4"]


def test_a_folder_of_version_1_is_resumed(batch, out, tmp_path):
    shutil.copytree(SAMPLE / "results", out)
    save_settings(read_report(out / "gate/a.mp4").settings, tmp_path / "settings.toml")
    options = "--export", "events", "--config", tmp_path / "settings.toml"

    status, _, messages = batch(*options, folder=SAMPLE / "recordings")
    assert status == 0
    assert "1 skipped as already done" in messages
    assert contents(out / "gate") == contents(SAMPLE / "results" / "gate")
    [(name, row)] = summary(SAMPLE / "results").items()
    assert list(summary(out)[name].items())[: len(row)] == list(row.items())


def test_what_version_1_finished_at_its_defaults_stays_finished(batch, out, tmp_path):
    shutil.copytree(SAMPLE / "results", out)
    settings = read_report(out / "gate/a.mp4").settings
    assert settings.min_size != Settings.min_size
    save_settings(replace(settings, min_size=Settings.min_size), tmp_path / "settings.toml")
    options = "--export", "events", "--config", tmp_path / "settings.toml"
    assert "1 skipped as already done" in batch(*options, folder=SAMPLE / "recordings")[2]


def test_a_folder_of_a_newer_version_is_refused(batch, add, out):
    add("a.mkv")
    out.mkdir()
    (out / MARKER_NAME).write_text('{"format_version": 2}')
    before = contents(out)
    status, _, message = batch("--overwrite")
    assert status == 1
    assert message.startswith(f"error: {out}: was written by a newer bgmodel (batch format 2)")
    assert contents(out) == before
