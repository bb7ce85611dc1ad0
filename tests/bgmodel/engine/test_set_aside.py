"""What a run sets aside is counted, warned of and stored, and a setting keeps it."""

import pytest

from bgmodel.results.findings import Findings
from bgmodel.results.objects import NUISANCES, RESULTS, read_objects
from bgmodel.store import Store
from tests.support import yard


@pytest.fixture(autouse=True)
def _red_is_an_insect(monkeypatch):
    yard.take_red_for_an_insect(monkeypatch)


def test_it_is_counted_warned_of_and_stored_with_its_track(tmp_path):
    report = yard.run(yard.footage(), tmp_path, "events")
    assert (len(report.events), report.set_aside) == (3, {"weather": 1})
    assert any("1 moving thing set aside as insects" in each for each in report.warnings)
    with Store(tmp_path / "review.bgreview") as store:
        ((red,),) = (batch.load() for batch in Findings.read(store, RESULTS).nuisances)
    assert (red.reason, red.track.heading) == ("weather", "right")
    assert (red.span.start, red.span.end) == pytest.approx((2, 5.2), abs=0.3)


def test_keep_all_makes_it_an_object_and_can_be_switched_off_again(tmp_path):
    def colours(**settings):
        report = yard.run(yard.footage(), tmp_path, "tracks", **settings)
        with Store(tmp_path / "review.bgreview") as store:
            assert len(store.names(NUISANCES)) == 1
            return [(o.number, o.track.colour) for o in read_objects(store, RESULTS)], report

    kept, report = colours(keep_all=True)
    assert kept == [(1, "red"), (2, "blue"), (3, "green")]
    assert (report.set_aside, report.warnings) == ({}, ())
    assert colours()[0] == [(1, "blue"), (2, "green")]
