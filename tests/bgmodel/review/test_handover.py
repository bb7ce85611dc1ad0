"""The page and the clips that are exported for the kept events."""

import base64
from types import SimpleNamespace

import pytest

from bgmodel import CancelToken, Event, Settings
from bgmodel.review import handover
from bgmodel.sources import open_source
from tests.support.pages import MARKUP, Page
from tests.support.results import FRAME_RATE, VISITS, write_two_visits


@pytest.fixture
def export(tmp_path):
    """Export both visits into `tmp_path / "out"`, and return the page."""
    source = open_source(write_two_visits(tmp_path / "a.mkv"))

    def export(title="yard", note="", file=None, name="out"):
        kept = []
        for number, frames in enumerate(VISITS, 1):
            times = frames.start / FRAME_RATE, frames.stop / FRAME_RATE
            event = Event(*times, frames[0], frames[-1], 0.1, (0, 0, 8, 8), file)
            entry = SimpleNamespace(event=event, frames=frames, best=frames[0], objects=1)
            kept.append(handover.Kept(number, entry, note))
        settings, folder = Settings(show_tracks=False, clip_padding=0), tmp_path / name
        handover.hand_over(
            source, settings, kept, None, title, folder, lambda _: None, CancelToken()
        )
        return Page(folder / "index.html")

    return export


def test_markup_in_the_title_a_note_or_a_file_name_stays_text(export):
    page = export(title=MARKUP, note=f"note {MARKUP}", file=f"{MARKUP}\n\udcff.mkv")
    facts = rf"0:00:01 to 0:00:02 · 1 object · 0:00:00 into {MARKUP}\n\udcff.mkv"
    assert "script" not in page.tags
    assert {MARKUP, f"note {MARKUP}", facts} <= set(page.texts)


def test_clips_are_embedded_until_the_page_is_full_and_linked_after(export, tmp_path, monkeypatch):
    export(name="first")
    clip = (tmp_path / "first/event0001.mp4").read_bytes()
    monkeypatch.setattr(handover, "EMBEDDED_BYTES", len(clip))
    monkeypatch.setattr(handover, "_PIECE_BYTES", 300)
    page = export()
    assert page.links == [
        f"data:video/mp4;base64,{base64.b64encode(clip).decode()}",
        "event0002.mp4",
    ]
    assert [text[:13] for text in page.texts if "too large" in text] == ["event0002.mp4"]
