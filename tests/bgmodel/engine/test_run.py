import csv
import errno
import json
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from bgmodel.engine import chunk_job, job
from bgmodel.errors import Cancelled, InputError, OutputError, SettingsError
from bgmodel.exports import OUTPUT_NAMES
from bgmodel.exports.report import read_report
from bgmodel.progress import CancelToken
from bgmodel.settings import Line, Settings, Zone
from tests.support.results import (
    VISITS,
    contents,
    mean_difference,
    names_in,
    read_masks,
    read_png,
    read_video,
    two_visits,
    write_two_visits,
)
from tests.support.systems import held_open

GATE = Line("gate", (0.5, 0), (0.5, 1))
DOOR = Zone("door", ((0, 0), (0.5, 0), (0.5, 1)))
SETTINGS = Settings(min_event=0.3, event_gap=0.5, clip_padding=0.2, lines=(GATE,), zones=(DOOR,))
# Ten frames a second, and from the thirtieth on five.
TIMES = np.cumsum([0] + [100] * 30 + [200] * 29) / 1000

KINDS = tuple(kind for kind in OUTPUT_NAMES if kind != "factors")  # which needs another method


def run(footage, out, kinds, settings=SETTINGS, **options):
    with ThreadPoolExecutor(1) as executor:
        return job.run(footage, out, settings=settings, kinds=kinds, executor=executor, **options)


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return write_two_visits(tmp_path_factory.mktemp("in") / "yard.mkv", (TIMES * 1000).round())


@pytest.fixture(scope="module")
def out(video, tmp_path_factory):
    """A folder with every export."""
    name = "12.30 %d 入口" if sys.platform == "win32" else "12:30 %d 入口"
    folder = tmp_path_factory.mktemp("out") / name
    run(video, folder, KINDS)
    return folder


@pytest.fixture
def export(video, out, tmp_path):
    """Exports to `tmp_path` from the saved model."""

    def export(kinds, settings=SETTINGS, **options):
        return run(video, tmp_path, kinds, settings, model_path=out / "model.bgmodel", **options)

    return export


def test_every_kind_and_the_report_are_written(out):
    others = "objects.csv", "synopsis.csv", "report.json"
    assert names_in(out) == sorted([*map(OUTPUT_NAMES.get, KINDS), *others, "review.bgreview"])
    report = json.loads((out / "report.json").read_text())
    assert [report[key] for key in ("frames", "width", "height", "warnings")] == [60, 80, 60, []]
    assert report["duration"] == pytest.approx(9)
    assert (report["first_frame"], report["events"][0]["first_frame"]) == (1, 11)
    assert report["timings"]["total"] > 0
    # Sixty slices of 0.15 s, and the visits are from 1 to 2 s and from 5 to 6.2 s.
    assert np.flatnonzero(report["activity"]).tolist() == [*range(6, 14), *range(33, 42)]


def test_masks_and_their_video_show_the_visits(out):
    masks, truth = read_masks(out), two_visits()[1]
    assert names_in(out / "masks")[0] == "bin000001.png"
    assert np.unique(masks).tolist() == [0, 255]
    assert ((masks > 0) & truth).sum() > 0.6 * ((masks > 0) | truth).sum()
    np.testing.assert_array_equal(read_video(out / "mask.mkv", "gray")[0], masks)


def test_each_video_shows_its_picture_at_the_inputs_times(out):
    frames, _ = two_visits()
    original, wall = frames[15], frames[0]
    cut_out = original * (read_masks(out)[15, ..., None] > 0)
    expected = {
        "background": wall,
        "foreground": cut_out,
        "side-by-side": np.hstack([original, wall, cut_out]),
    }
    for kind, picture in expected.items():
        pictures, times, duration = read_video(out / OUTPUT_NAMES[kind])
        np.testing.assert_allclose([*times, duration], [*TIMES, 9], atol=1e-3)
        assert mean_difference(pictures[15], picture) < 4
    outlined = read_video(out / "overlay.mp4")[0]
    assert mean_difference(outlined[0], wall) < 4 < mean_difference(outlined[15], original)
    assert mean_difference(read_png(out / "background.png"), wall) < 3


def test_events_have_the_inputs_times_and_frames_counted_from_1(out):
    with (out / "events.csv").open(newline="") as file:
        first, second = csv.DictReader(file)
    assert list(first.values())[:8] == [
        "1", "1.000", "2.000", "1.000", "0:00:01.000", "0:00:02.000", "11", "20",
    ]  # fmt: skip
    assert (second["start"], second["end"]) == ("5.000", "6.200")
    box = [int(first[name]) for name in ("x", "y", "width", "height")]
    np.testing.assert_allclose(box, [4, 20, 70, 16], atol=4)
    assert float(first["peak_area"]) == pytest.approx(16 * 16 / (80 * 60), rel=0.4)


def test_each_event_gets_a_padded_clip_of_the_original(out):
    assert names_in(out / "clips") == ["event0001.mp4", "event0002.mp4"]
    for name, shown in [("event0001.mp4", slice(8, 22)), ("event0002.mp4", slice(39, 47))]:
        pictures, times, _ = read_video(out / "clips" / name)
        np.testing.assert_allclose(times, TIMES[shown] - TIMES[shown][0], atol=1e-3)
        assert mean_difference(pictures, two_visits()[0][shown]) < 4


def test_a_time_range_keeps_the_inputs_numbers_and_times_and_bounds_the_clips(video, tmp_path):
    settings = replace(SETTINGS, start=3.4, clip_padding=100)
    report = run(video, tmp_path, "masks,clips,background", settings)
    assert names_in(tmp_path / "masks") == [f"bin{number:06}.png" for number in range(33, 61)]
    assert [(event.start, event.first_frame) for event in report.events] == [(5, VISITS[1].start)]
    for name in ("background.mp4", "clips/event0001.mp4"):
        np.testing.assert_allclose(read_video(tmp_path / name)[1], TIMES[32:] - 3.4, atol=1e-3)
    assert read_report(tmp_path) == report


def test_plate_and_model_need_no_pass_over_the_frames(export):
    progress = []
    report = export("plate,model", on_progress=progress.append)
    assert (progress, report.events, report.frames) == ([], None, 60)


def test_a_saved_model_gives_the_same_masks_and_refuses_another_fit(export, out, tmp_path):
    with pytest.raises(SettingsError, match=r"model\.bgmodel.*seed 0; 5 needs a new fit"):
        export("masks", Settings(seed=5))
    export("masks")
    assert contents(tmp_path / "masks") == contents(out / "masks")


def test_the_report_has_the_settings_that_the_model_was_fitted_with(video, tmp_path):
    run(video, tmp_path / "fit", "model", Settings(end=1))
    model = tmp_path / "fit" / "model.bgmodel"
    report = run(video, tmp_path, "plate", Settings(sensitivity=0.9), model_path=model)
    assert report.settings == Settings(end=1, sensitivity=0.9)


def test_earlier_results_are_refused_before_any_work(video, out):
    before, progress = contents(out), []
    with pytest.raises(OutputError, match="--overwrite"):
        run(video, out, "plate", on_progress=progress.append)
    assert (contents(out), progress) == (before, [])


def test_overwriting_keeps_only_the_earlier_results_that_are_still_true(export, tmp_path):
    (tmp_path / "overlay.mp4").write_bytes(b"the user's own")
    export("events,plate,model")
    assert export("masks", overwrite=True).exports == ("masks", "plate", "events", "model")

    retuned = export("events", replace(SETTINGS, sensitivity=0.9), overwrite=True)
    assert retuned.exports == ("plate", "events", "model")
    assert not (tmp_path / "masks").exists()

    run(two_visits()[0][:10], tmp_path, "events", overwrite=True)
    assert names_in(tmp_path) == ["events.csv", "overlay.mp4", "report.json", "review.bgreview"]


def test_an_earlier_result_used_as_the_input_is_not_removed(export, tmp_path):
    export("foreground")
    before = contents(tmp_path)
    with pytest.raises(OutputError, match="harm the input"):
        run(tmp_path / "foreground.mp4", tmp_path, "masks", overwrite=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("stage", ["separate", "clips"])
def test_cancelling_leaves_the_earlier_result(export, tmp_path, stage):
    export("events")
    before, cancel = contents(tmp_path), CancelToken()

    def cancel_in_stage(progress):
        if progress.stage == stage:
            cancel.cancel()

    with pytest.raises(Cancelled):
        export(KINDS, overwrite=True, on_progress=cancel_in_stage, cancel=cancel)
    assert contents(tmp_path) == before


def test_a_full_disk_is_named_and_leaves_nothing(export, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(chunk_job, "encode_mask", full)
    with pytest.raises(OutputError, match="No space left"):
        export("masks,overlay")
    assert names_in(tmp_path) == []


def test_a_fit_that_fails_leaves_no_folder(video, tmp_path):
    with pytest.raises(InputError, match="frame"):
        run(video, tmp_path / "a" / "b", "masks", Settings(start=100))
    assert names_in(tmp_path) == []


@pytest.mark.parametrize(("sensitivity", "fits"), [(0.6, 0), (0.7, 1)])
def test_a_run_held_up_by_an_open_table_is_not_done_twice(video, tmp_path, sensitivity, fits):
    run(video, tmp_path, "events")
    with held_open(tmp_path / "events.csv"), pytest.raises(OutputError, match=r"events\.csv"):
        run(video, tmp_path, "events,masks", replace(SETTINGS, sensitivity=0.6), overwrite=True)
    assert read_report(tmp_path).settings == SETTINGS

    settings, progress = replace(SETTINGS, sensitivity=sensitivity), []
    run(video, tmp_path, "events,masks", settings, overwrite=True, on_progress=progress.append)
    assert (read_report(tmp_path).settings, bool(progress)) == (settings, fits)
    assert names_in(tmp_path) == ["events.csv", "masks", "report.json", "review.bgreview"]
