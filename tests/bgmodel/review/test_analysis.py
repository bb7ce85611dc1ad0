"""The search that grows from the place looked at."""

import csv
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from bgmodel import CancelToken, Line, Settings, track
from bgmodel.demo import Mover, Scene
from bgmodel.engine import chunks, job
from bgmodel.engine.chunk_job import ChunkJob
from bgmodel.review.analysis import Analysis
from bgmodel.review.opening import open_review
from bgmodel.review.visits import StoredTracks
from tests.support.processes import wait_for

SETTINGS = Settings(parked_after=15, workers=1, blocks=2)
# The second walks through the join of two segments, at 45 s.
WALKS = [Mover("person", 0.4, ((start, -0.2, 0.9), (start + 9, 1.2, 0.9))) for start in (5, 41, 80)]


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    scene = Scene(size=(80, 60), frames=300, frame_rate=3, movers=WALKS)
    return scene.write(tmp_path_factory.mktemp("night") / "night.mkv")


@contextmanager
def analysing(review, focus):
    failures = []
    analysis = Analysis(
        review.source, review.settings, review.document, review.log,
        on_change=lambda: None, on_failure=failures.append,
    )  # fmt: skip
    analysis.look_at(focus)
    analysis.start()
    try:
        yield analysis
    finally:
        analysis.stop()
        analysis.join()
        review.close(keep_draft=True)
    assert not failures


def test_it_begins_at_the_focus_goes_on_after_a_stop_and_ends_with_a_runs_tracks(
    night, tmp_path, monkeypatch
):
    searched, measure = [], Analysis._search_chunk

    def noting(analysis, section, *rest):
        measure(analysis, section, *rest)
        searched.append(section)
        analysis.pause(len(searched) == 3)

    monkeypatch.setattr(chunks, "REVIEW_FRAMES", 20)
    monkeypatch.setattr(Analysis, "_search_chunk", noting)
    with analysing(open_review(night, SETTINGS, tmp_path, CancelToken()), 255) as analysis:
        wait_for(lambda: len(searched) == 3 and analysis.log.visits, "the first event")
        assert 255 in searched[0]
        assert not analysis.complete

    review = open_review(night, Settings(), tmp_path, CancelToken())
    assert (review.recovered, review.settings, len(review.log.visits)) == (True, SETTINGS, 1)
    with analysing(review, 140) as analysis:  # in the middle of the second walk
        wait_for(lambda: analysis.complete, "the end")
        found = list(StoredTracks(review.document).track_store(analysis.log.visits).tracks())
    assert sum(map(len, searched)) == 300
    expected = track(night, settings=SETTINGS)
    assert len(found) == len(expected) == 3
    assert all(np.array_equal(a.boxes, b.boxes) for a, b in zip(found, expected, strict=True))


def test_a_busy_place_is_previewed_before_its_full_fit(tmp_path, monkeypatch):
    video = Scene(size=(80, 60), frames=200, frame_rate=3).write(tmp_path / "busy.mkv")
    allowed, run = threading.Event(), Analysis._run

    def held_back(analysis, job, threads, *, urgent):
        wait_for(lambda: urgent or allowed.is_set() or analysis.cancel.cancelled, "leave to go on")
        return run(analysis, job, threads, urgent=urgent)

    monkeypatch.setattr(Analysis, "_run", held_back)
    with analysing(open_review(video, Settings(blocks=2), tmp_path, CancelToken()), 0) as analysis:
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
    review = open_review(night, whole, tmp_path, CancelToken())
    log = review.log
    with analysing(review, 0) as analysis, ThreadPoolExecutor(1) as pool:
        analysis.pause(not searched)
        if searched:
            wait_for(lambda: analysis.complete, "the end")
            log = analysis.log
            monkeypatch.setattr(ChunkJob, "run", None)  # no frame is looked at again
        context = pool, lambda _: None, CancelToken()
        findings = review.findings_for(log, marked, kinds, *context)
        model = review.model_for(marked, *context)
        job.export(
            review.source, model, marked, tmp_path / "out", kinds, findings=findings, executor=pool
        )
    objects, crossings = (
        list(csv.DictReader((tmp_path / "out" / name).read_text("utf-8-sig").splitlines()))
        for name in ("objects.csv", "crossings.csv")
    )
    assert [row["object"] for row in objects] == [row["object"] for row in crossings] == ["2", "3"]
    assert float(objects[0]["start"]) == pytest.approx(45.333)
    assert float(crossings[0]["time"]) == pytest.approx(45.5, abs=0.15)
