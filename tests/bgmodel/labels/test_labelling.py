"""From crops to each table, with a detector that goes by colour."""

import sys

import numpy as np
import pytest

from bgmodel import InputWarning, Line, Zone, find
from bgmodel.labels.labelling import crop_of
from bgmodel.results.old_folders import read_csv
from tests.support import yard


@pytest.mark.parametrize(
    ("box", "shape"),
    [
        ((300, 200, 12, 30), (288, 288)),
        ((0, 330, 150, 30), (288, 288)),
        ((100, 50, 400, 200), (160, 288)),
    ],
    ids=["small", "in a corner", "large"],
)
def test_a_crop_has_the_detectors_size_and_says_where_the_object_is(box, shape):
    picture, (x, y, width, height) = np.zeros((360, 640, 3), np.uint8), box
    picture[y : y + height, x : x + width] = 255
    crop = crop_of(picture, box)
    ys, xs = np.nonzero(crop.picture[..., 0] > 127)
    assert crop.picture.shape == (*shape, 3)
    corners = np.divide([xs.min(), ys.min(), xs.max() + 1, ys.max() + 1], shape[::-1] * 2)
    assert crop.box == pytest.approx(corners, abs=0.01)


def test_the_label_reaches_every_table_and_the_search(hub, yard_results, tmp_path):
    told, kinds = [], ["vehicle", "person", "unknown"]
    report = yard.run(
        yard.footage(), tmp_path, "events,tracks,crossings,counts,visits,synopsis",
        model=yard_results / "model.bgmodel", on_progress=told.append, labels=True,
        lines=(Line("gate", (0.3, 0), (0.3, 1)),),
        zones=(Zone("all", ((0, 0), (1, 0), (1, 1), (0, 1))),),
    )  # fmt: skip

    def column(table, name="label"):
        return [row[name] for row in read_csv(tmp_path / f"{table}.csv")]

    for table in "objects", "crossings", "visits", "synopsis":
        assert column(table) == kinds, table
    of_events = [*kinds, "unknown"]  # the last object rests between two events
    assert column("events", "labels") == of_events
    assert [event.labels for event in report.events] == [(each,) for each in of_events]
    assert column("objects", "confidence") == ["0.90", "0.90", "0.00"]
    counts = [list(row.values())[-3:] for row in read_csv(tmp_path / "counts.csv")]
    assert len(counts) == 2 * 5
    assert [row for row in counts if row[2] != "0"] == [
        ["left", "person", "1"], ["right", "vehicle", "1"], ["right", "unknown", "1"],
    ]  # fmt: skip
    with pytest.warns(InputWarning, match="hides 1 object of unknown kind"):
        assert [match.object for match in find(tmp_path, label="person")] == [2]
    assert len(sys.modules["transformers"].crops) == 3 * 2  # since two agree
    assert [(p.done, p.total) for p in told if p.stage == "labels"] == [(n, 3) for n in range(4)]


def test_nothing_is_fetched_or_loaded_unless_labels_are_asked_for(hub, yard_results, tmp_path):
    yard.run(yard.footage(), tmp_path, "tracks", model=yard_results / "model.bgmodel", end=6)
    assert (hub.requests, sys.modules["transformers"].crops) == ([], [])
