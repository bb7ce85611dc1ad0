import os
import sys
from dataclasses import replace
from pathlib import PurePath
from urllib.parse import unquote_to_bytes, urlsplit

import pytest

from bgmodel.batch.outcome import Outcome
from bgmodel.batch.sheet import write_sheet
from bgmodel.exports.report import read_report
from tests.support.batches import summary
from tests.support.pages import MARKUP, Page


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_any_name_stays_text_and_every_link_leads_to_a_file(batch, add, folder, out):
    name = '<script>x:y #1 50%25 "é"?\n' + os.fsdecode(b"\xff") + ".mkv"
    add(name)
    (folder / "<script>.mp4").touch()
    assert batch("--export", "clips")[0] == 1

    page, shown = Page(out / "index.html"), name.encode(errors="backslashreplace").decode()
    assert "script" not in page.tags
    assert {shown, "<script>.mp4", "1 failed", "1 event"} <= set(page.texts)
    assert summary(out)[shown]["status"] == "done"
    assert all(urlsplit(link).path == link for link in page.links)
    targets = [out / os.fsdecode(unquote_to_bytes(link)) for link in page.links]
    assert all(target.exists() for target in targets)
    assert {"thumbnail.jpg", "event0001.mp4", "summary.csv"} <= {path.name for path in targets}


def test_a_long_busy_video_gets_a_short_card_that_keeps_its_peaks(batch, add, out):
    add("a.mkv")
    batch()
    report = read_report(out / "a.mkv")
    busy = replace(report, events=report.events[:1] * 700, activity=(0.0,) * 498 + (0.4321, 0.0))
    outcome = Outcome(PurePath("a.mkv"), PurePath("a.mkv"), 0).done(busy)
    write_sheet(out / "index.html", "yard", [outcome])

    page = Page(out / "index.html")
    assert page.tags.count("tr") == 51
    expected = {"700 events", "and 650 more in events.csv", "at most 43.21% of the frame moves"}
    assert expected <= set(page.texts)


def test_markup_in_the_title_an_error_or_a_warning_stays_text(batch, add, out):
    add("a.mkv")
    batch()
    report = replace(read_report(out / "a.mkv"), warnings=(f"warning {MARKUP}",))
    outcome = Outcome(PurePath("a.mkv"), PurePath("a.mkv"), 0)
    outcomes = [outcome.done(report), outcome.failed(f"error {MARKUP}")]
    write_sheet(out / "index.html", MARKUP, outcomes)

    page = Page(out / "index.html")
    assert "script" not in page.tags
    assert {MARKUP, f"warning {MARKUP}", f"error {MARKUP}"} <= set(page.texts)
