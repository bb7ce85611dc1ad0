"""A run, its reopened folder, the window's own search, `find` and a watch tell the same story."""

from contextlib import closing
from datetime import datetime

import numpy as np
import pytest

from bgmodel import Line, Zone, find
from bgmodel.demo import Camera, Mover, Scene
from bgmodel.engine import orders
from bgmodel.keys import mask_key
from bgmodel.live.watch_folder import WatchFolder
from bgmodel.masks.network import Classifier
from bgmodel.results.detections import Searched
from bgmodel.results.old_folders import read_csv
from bgmodel.tracking.event_builder import EventEnded, TrackEnded
from bgmodel.tracking.event_stream import EventStream
from tests.support import yard
from tests.support.processes import wait_for
from tests.support.results import events_in
from tests.support.reviews import analysing, opened, summary_of

SIZE, SECONDS = (160, 120), 16
SHAPES = {
    "lines": (Line("gate", (0.5, 0), (0.5, 1)),),
    "zones": (Zone("door", ((0.55, 0.5), (0.75, 0.5), (0.75, 1), (0.55, 1))),),
}
CAMERAS = {"fixed": Camera(), "panning": Camera(pan=0.02), "shaking": Camera(shake=0.01)}


def scene(seed, camera):
    """Walkers come at random. The last one stops just right of the line, and stands there."""
    rng = np.random.default_rng(seed)

    def walker(start):
        ends, y = rng.permutation([-0.2, 1.5]), rng.uniform(0.8, 0.95)
        return Mover("person", 0.35, ((start, ends[0], y), (start + rng.uniform(3, 4), ends[1], y)))

    stands = Mover("person", 0.4, ((7, 1.5, 0.9), (9, 0.7, 0.9), (13, 0.7, 0.9), (15, 1.6, 0.9)))
    movers = [*map(walker, rng.uniform(0, 2, rng.integers(1, 3))), stands]
    return Scene(
        size=SIZE,
        frames=SECONDS * yard.RATE,
        frame_rate=yard.RATE,
        seed=seed,
        movers=movers,
        camera=CAMERAS[camera],
    )


def story(summary):
    return (
        tuple(entry.event for entry in summary.entries),
        [(o.number, round(o.span.start, 3), round(o.span.end, 3)) for o in summary.table],
        summary.counts,
        [(str(stay.identity), f"{stay.enter:.3f}", f"{stay.exit:.3f}") for stay in summary.stays],
    )


def found_in(folder, **query):
    return sorted(
        (each.start, each.end, each.colour, each.heading) for each in find(folder, **query)
    )


def watch_into(folder, review):
    """Give a watch the review's detections, as one that learns as it goes would have others."""
    folder.mkdir()
    settings, times = review.settings, np.arange(SECONDS * yard.RATE) / yard.RATE
    frames = Searched(review.store, mask_key(settings)).detections(
        range(len(times)), review.source, times
    )
    with closing(WatchFolder(folder, ["events", "tracks"], settings, None, pytest.fail)) as watch:
        watch.state.size = SIZE
        watch.begin()
        stream = EventStream(SIZE, watch.state.counts)
        for each in [
            *(u for frame in frames for u in stream.update(frame, settings)),
            *stream.flush(settings),
        ]:
            if isinstance(each, EventEnded):
                watch.add_event(each.number, each.event)
            elif isinstance(each, TrackEnded) and each.final:
                watch.add_object(each, datetime.fromtimestamp, None)
    return folder


@pytest.mark.parametrize("camera", CAMERAS)
@pytest.mark.parametrize("seed", range(2))
def test_every_way_in_gives_the_same_events_objects_and_counts(seed, camera, tmp_path, monkeypatch):
    video, out = scene(seed, camera).write(tmp_path / "street.mkv"), tmp_path / "out"
    report = yard.run(video, out, "tracks,visits", **SHAPES)
    of_the_run = (
        report.events,
        [
            (int(r["object"]), float(r["start"]), float(r["end"]))
            for r in read_csv(out / "objects.csv")
        ],
        report.crossings,
        [(r["object"], r["enter"], r["exit"]) for r in read_csv(out / "visits.csv")],
    )
    assert all(of_the_run)
    assert sum(report.crossings["gate"].values()) in (1, 2)  # whoever stands crosses no line

    with opened(out) as review:
        assert story(summary_of(review)) == of_the_run
        watched = watch_into(tmp_path / "watch", review)
    assert [(each.object, each.start, each.end) for each in find(out)] == of_the_run[1]
    assert tuple(event for _, event in events_in(watched)) == report.events
    for query in {}, {"area": (0.55, 0.5, 0.75, 1)}:
        assert found_in(watched, **query) == found_in(out, **query)

    monkeypatch.setattr(orders, "REVIEW_FRAMES", 25)
    with opened(video, report.settings) as review:
        with analysing(review, 30 + 25 * seed) as analysis:
            wait_for(lambda: analysis.complete, "the search")
        assert story(summary_of(review)) == of_the_run


def test_a_later_export_computes_no_mask_again(tmp_path, monkeypatch):
    video, out = scene(0, "fixed").write(tmp_path / "street.mkv"), tmp_path / "out"
    yard.run(video, tmp_path / "at once", "masks,synopsis")
    yard.run(video, out, "events")
    monkeypatch.setattr(Classifier, "__call__", None)
    yard.run(video, out, "masks,synopsis")
    for name in "synopsis.mp4", "masks/bin000050.png":
        assert (out / name).read_bytes() == (tmp_path / "at once" / name).read_bytes()
