"""The search that grows from the place looked at."""

import csv
import threading
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from bgmodel import CancelToken, Line, Settings, track
from bgmodel.demo import Mover, Scene
from bgmodel.engine import orders
from bgmodel.engine.chunk_job import ChunkJob
from bgmodel.engine.fit_job import FitJob
from bgmodel.review.opening import open_review
from tests.support.batches import without_processes
from tests.support.processes import wait_for
from tests.support.reviews import analysing, opened

SETTINGS = Settings(parked_after=15, workers=1, blocks=2)
# The second walks through the join of two segments, at 45 s.
WALKS = [Mover("person", 0.4, ((start, -0.2, 0.9), (start + 9, 1.2, 0.9))) for start in (5, 41, 80)]


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    scene = Scene(size=(80, 60), frames=300, frame_rate=3, movers=WALKS)
    return scene.write(tmp_path_factory.mktemp("night") / "night.mkv")


def test_it_begins_at_the_focus_goes_on_after_a_stop_and_ends_with_a_runs_tracks(
    night, tmp_path, monkeypatch
):
    searched, search = [], ChunkJob.run

    def noting(job, context):
        yield from search(job, context)
        searched.append(job.search)
        analysis.steer(SETTINGS, paused=len(searched) == 3, playing=False)

    monkeypatch.setattr(orders, "REVIEW_FRAMES", 20)
    monkeypatch.setattr(ChunkJob, "run", noting)
    review = open_review(night, SETTINGS, tmp_path, CancelToken())
    with analysing(review, 255) as analysis:
        wait_for(lambda: len(searched) == 3 and analysis.findings.objects, "the first event")
        assert 255 in searched[0]
        assert not analysis.complete
    review.close(keep_draft=True)

    with closing(open_review(night, Settings(), tmp_path, CancelToken())) as review:
        assert (review.recovered, review.settings, len(review.findings.objects)) == (
            True,
            SETTINGS,
            1,
        )
        with analysing(review, 140) as analysis:  # in the middle of the second walk
            wait_for(lambda: analysis.complete, "the end")
        found = [each.track for each in review.findings.objects]
    monkeypatch.undo()
    assert sum(map(len, searched)) == 300
    expected = track(night, settings=SETTINGS)
    assert len(found) == len(expected) == 3
    assert all(np.array_equal(a.boxes, b.boxes) for a, b in zip(found, expected, strict=True))


def test_a_busy_place_is_previewed_before_its_full_fit(tmp_path, monkeypatch):
    video = Scene(size=(80, 60), frames=200, frame_rate=3).write(tmp_path / "busy.mkv")
    allowed, run = threading.Event(), FitJob.run

    def held_back(job, context):
        wait_for(
            lambda: job.preview or allowed.is_set() or context.threads.cancel.cancelled, "leave"
        )
        return run(job, context)

    monkeypatch.setattr(FitJob, "run", held_back)
    with opened(video, Settings(blocks=2)) as review, analysing(review) as analysis:
        preview = wait_for(lambda: analysis.separator_at(0), "the preview")
        assert not analysis.made(preview)
        allowed.set()
        wait_for(lambda: analysis.made(analysis.separator_at(0)), "the full fit")
        full = analysis.separator_at(0)
        assert 3 * preview.model.segments[0].samples < full.model.segments[0].samples


@pytest.mark.parametrize("searched", [True, False])
def test_a_marked_range_keeps_the_numbers_and_crossings_of_the_whole(
    night, tmp_path, monkeypatch, searched
):
    whole = replace(SETTINGS, lines=(Line("gate", (0.5, 0), (0.5, 1)),))
    marked, kinds = replace(whole, start=45.2, end=95), ["tracks", "crossings"]
    with opened(night, whole) as review:
        if searched:
            with analysing(review) as analysis:
                wait_for(lambda: analysis.complete, "the end")
            monkeypatch.setattr(ChunkJob, "run", None)  # no frame is looked at again
        with without_processes():
            review.export(tmp_path / "out", marked, kinds=kinds)
    objects, crossings = (
        list(csv.DictReader((tmp_path / "out" / name).read_text("utf-8-sig").splitlines()))
        for name in ("objects.csv", "crossings.csv")
    )
    assert [row["object"] for row in objects] == [row["object"] for row in crossings] == ["2", "3"]
    assert float(objects[0]["start"]) == pytest.approx(45.333)
    assert float(crossings[0]["time"]) == pytest.approx(45.5, abs=0.15)
