"""Recordings of several segments: excerpts, results on the way, workers, and going on."""

import itertools
import os
from concurrent.futures import ThreadPoolExecutor

import av
import numpy as np
import pytest

import bgmodel
from bgmodel.engine import fit_job as fitting
from bgmodel.engine.chunk_job import ChunkJob
from bgmodel.errors import SettingsError
from bgmodel.masks.quiet import QuietTest
from bgmodel.sources.video.cursor import VideoCursor
from tests.support.batches import LONG_FRAMES, record_long, results
from tests.support.results import contents
from tests.support.systems import posix_only

KINDS = "masks,overlay,mask-video,events,plate"


def settings(**changes):
    return bgmodel.Settings(**{"parked_after": 20, "blocks": 2, "workers": 1} | changes)


def run(video, out, export=KINDS, changes=None, **options):
    with ThreadPoolExecutor(1) as executor:
        chosen = settings(**changes or {})
        return bgmodel.run(video, out, export=export, settings=chosen, executor=executor, **options)


def counting(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a: calls.append(a) or original(*a))
    return calls


def stop_at(stage, done):
    token = bgmodel.CancelToken()

    def on_progress(progress):
        if progress.stage == stage and progress.done >= done:
            token.cancel()

    return {"cancel": token, "on_progress": on_progress}


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return record_long(tmp_path_factory.mktemp("long") / "night.mp4")


@pytest.fixture(scope="module")
def whole(video):
    out = video.parent / "whole"
    assert len(run(video, out).events) == 4  # the second visit has a rest in it
    return out


def test_two_workers_write_the_same_files_as_one(video, whole, tmp_path):
    bgmodel.run(video, tmp_path, export=KINDS, settings=settings(workers=2))
    found, expected = results(tmp_path), results(whole)
    found["report.json"]["settings"]["workers"] = 1
    assert found == expected


def test_videos_joined_from_pieces_have_every_frame_on_time(whole):
    masks = [path.read_bytes() for path in sorted((whole / "masks").iterdir())]
    for name in ("overlay.mp4", "mask.mkv"):
        with av.open(whole / name) as joined:
            frames = list(joined.decode(video=0))
        assert [frame.time for frame in frames] == pytest.approx(np.arange(LONG_FRAMES) / 2)
    assert [frame.to_ndarray(format="gray").any() for frame in frames] == [
        mask != masks[0] for mask in masks
    ]


@pytest.mark.parametrize(("start", "end"), [(72, 78), (79.5, 80), (0, 30), (150, None)])
@pytest.mark.parametrize("from_model", [False, True])
def test_an_excerpt_has_the_masks_of_the_whole_run(start, end, from_model, video, whole, tmp_path):
    model = video.parent / "saved" / "model.bgmodel"
    if from_model and not model.exists():
        run(video, model.parent, "model")
    changes = {"start": start, "end": end}
    report = run(video, tmp_path, "masks,overlay", changes, model=model if from_model else None)
    assert (report.first_frame, report.frames) == (2 * start, 2 * ((end or 180) - start))
    assert max(report.activity) > 0
    assert len(contents(tmp_path / "masks")) == report.frames
    assert contents(tmp_path / "masks").items() <= contents(whole / "masks").items()


def test_a_model_serves_no_time_beyond_its_own(video, tmp_path):
    run(video, tmp_path / "fit", "model", {"start": 10, "end": 20})
    model = tmp_path / "fit" / "model.bgmodel"
    assert run(video, tmp_path / "a", "events", {"start": 15}, model=model).frames == 10
    for changes in ({"start": 5}, {"end": 25}, {"start": 30}):
        with pytest.raises(SettingsError, match=r"model\.bgmodel: was fitted from 10 to 19\.5 s"):
            run(video, tmp_path / "b", "events", changes, model=model)


def test_frames_come_before_the_rest_is_fitted(video, whole, monkeypatch):
    fits = counting(monkeypatch, fitting, "fit_segment")
    with ThreadPoolExecutor(1) as executor:
        frames = bgmodel.separate(video, settings=settings(), executor=executor)
    areas = [frame.area for frame in itertools.islice(frames, 20)]
    assert len(fits) == 1
    areas += [frame.area for frame in frames]
    assert len(fits) == 6
    masks = [path.read_bytes() for path in sorted((whole / "masks").iterdir())]
    assert [area > 0 for area in areas] == [mask != masks[0] for mask in masks]


def test_a_late_moment_needs_only_its_own_segment(video, monkeypatch):
    fits = counting(monkeypatch, fitting, "fit_segment")
    with ThreadPoolExecutor(1) as executor:
        frames = bgmodel.separate(video, settings=settings(start=140), executor=executor)
        assert next(frames).index == 280
    assert len(fits) == 1


def test_passing_over_quiet_frames_changes_no_mask(video, whole, tmp_path, monkeypatch):
    verdicts, passes = [], QuietTest.passes
    monkeypatch.setattr(QuietTest, "passes", lambda *a: verdicts.append(passes(*a)))
    run(video, tmp_path, "masks")
    assert np.mean(verdicts) > 0.5
    assert contents(tmp_path / "masks") == contents(whole / "masks")


@pytest.mark.parametrize(("stage", "most_fits"), [("fit", 4), ("separate", 0)])
def test_a_stopped_run_goes_on_to_the_same_results(
    stage, most_fits, video, whole, tmp_path, monkeypatch
):
    with pytest.raises(bgmodel.Cancelled):
        run(video, tmp_path, **stop_at(stage, 250))
    assert [path.name for path in tmp_path.iterdir()] == [".bgmodel-unfinished"]
    fits, pieces = (
        counting(monkeypatch, fitting, "fit_segment"),
        counting(monkeypatch, ChunkJob, "run"),
    )
    run(video, tmp_path)
    assert len(fits) <= most_fits
    assert (pieces[0][0].model.frames.start > 0) == (stage == "separate")
    assert results(tmp_path) == results(whole)


@pytest.mark.parametrize(
    "spoil", [lambda old: old[: len(old) // 2], lambda old: bytes(len(old))], ids=["cut", "zeros"]
)
def test_saved_work_that_a_power_cut_has_spoilt_is_done_again(spoil, video, whole, tmp_path):
    with pytest.raises(bgmodel.Cancelled):
        run(video, tmp_path, **stop_at("separate", 250))
    saved = sorted(path for path in tmp_path.rglob("*") if path.is_file() and path.name != "key")
    for suffix in {path.suffix for path in saved}:
        path = [path for path in saved if path.suffix == suffix][-1 if suffix == "" else 0]
        path.write_bytes(spoil(path.read_bytes()))
    run(video, tmp_path)
    assert results(tmp_path) == results(whole)


@posix_only  # Windows lets no open file vanish
def test_work_is_kept_when_the_input_goes_away_midway(video, whole, tmp_path, monkeypatch):
    moved = tmp_path / "unplugged"
    monkeypatch.setattr("bgmodel.sources.video.source._KEPT_PIXELS", 0)  # as if it were long

    def unplug(progress):
        if progress.stage == "separate" and progress.done > 100 and video.exists():
            video.rename(moved)

    try:
        with pytest.raises(bgmodel.InputError, match="cannot be read"):
            run(video, tmp_path / "out", on_progress=unplug)
    finally:
        moved.rename(video)
    fits = counting(monkeypatch, fitting, "fit_segment")
    run(video, tmp_path / "out")
    assert (fits, results(tmp_path / "out")) == ([], results(whole))


@pytest.mark.parametrize("changed", ["settings", "input"])
def test_the_work_of_another_run_is_not_used(changed, video, whole, tmp_path, monkeypatch):
    changes = {"min_size": 50} if changed == "settings" else {}
    with pytest.raises(bgmodel.Cancelled):
        run(video, tmp_path, changes=changes, **stop_at("separate", 250))
    if changed == "input":
        os.utime(video, (0, 0))
    fits = counting(monkeypatch, fitting, "fit_segment")
    run(video, tmp_path)
    assert len(fits) == 6
    assert results(tmp_path) == results(whole)


def test_a_short_video_is_decoded_once_for_the_same_results(video, tmp_path, monkeypatch):
    fetched = counting(monkeypatch, VideoCursor, "get")
    frames = run(video, tmp_path / "kept").frames
    assert len(fetched) == frames
    monkeypatch.setattr("bgmodel.sources.video.source._KEPT_PIXELS", 0)
    run(video, tmp_path / "read again")
    assert len(fetched) > 2 * frames
    assert results(tmp_path / "kept") == results(tmp_path / "read again")
