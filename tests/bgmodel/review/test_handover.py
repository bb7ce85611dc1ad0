"""The page and the clips that are exported for the kept events."""

import base64
import hashlib

import av
import numpy as np
import pytest

from bgmodel import CancelToken, Event, Settings
from bgmodel.results.old_folders import read_csv
from bgmodel.review import handover
from bgmodel.review.entries import Entry
from bgmodel.sources import open_source
from tests.support.browser import logged_by_chromium
from tests.support.footage import encode, numbered_frames
from tests.support.pages import MARKUP, Page
from tests.support.results import FRAME_RATE, VISITS, read_video, write_two_visits


@pytest.fixture
def export(tmp_path):
    """Export both visits into `tmp_path / "out"`, and return the page."""
    source = open_source(write_two_visits(tmp_path / "a.mkv"))

    def export(title="yard", note="", file=None, name="out", **case):
        kept = []
        for number, frames in enumerate(VISITS, 1):
            times = frames.start / FRAME_RATE, frames.stop / FRAME_RATE
            event = Event(*times, frames[0], frames[-1], 0.1, (0, 0, 8, 8), file)
            kept.append(Entry(event, frames, frames[0], objects=1, number=number, note=note))
        settings, folder = Settings(show_tracks=False, clip_padding=0), tmp_path / name
        case = handover.Case(title, kept, **case)
        handover.hand_over(source, settings, case, None, folder, lambda _: None, CancelToken())
        return Page(folder / "index.html")

    return export


def test_markup_in_the_title_a_note_or_a_file_name_stays_text(export):
    page = export(title=MARKUP, note=f"note {MARKUP}", file=f"{MARKUP}\n\udcff.mkv")
    facts = rf"0:00:01 to 0:00:02 · 1 object · 0:00:00 into {MARKUP}\n\udcff.mkv"
    assert "script" not in page.tags
    assert {MARKUP, f"note {MARKUP}", facts} <= set(page.texts)


def test_the_tables_give_the_notes_and_the_checksums_of_sources_and_clips(export, tmp_path):
    page = export(note="=1+1", author=MARKUP)
    source, clip = ((tmp_path / name).read_bytes() for name in ("a.mkv", "out/event0002.mp4"))
    digest = hashlib.sha256(source).hexdigest()
    assert list(read_csv(tmp_path / "out/sources.csv")) == [
        {"file": "a.mkv", "bytes": str(len(source)), "sha256": digest}
    ]
    assert digest in page.texts
    assert any(f"prepared by {MARKUP}" in text for text in page.texts)
    _, row = read_csv(tmp_path / "out/kept.csv")
    assert (row["number"], row["clip_sha256"]) == ("2", hashlib.sha256(clip).hexdigest())
    assert "'=1+1" in (tmp_path / "out/kept.csv").read_text("utf-8")


def test_a_clock_is_burnt_in_only_on_request_and_the_page_says_so(export, tmp_path):
    pages = [export(name=name, clock=name == "clock") for name in ("plain", "clock")]
    assert ["a clock has been added" in "".join(page.texts) for page in pages] == [False, True]
    plain, clock = (read_video(tmp_path / name / "event0001.mp4")[0] for name in ("plain", "clock"))
    changed = (np.abs(plain.astype(int) - clock) > 40).any(axis=3).mean(axis=(1, 2))
    assert 0.01 < changed.min() <= changed.max() < 0.4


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


PLAY = """<script>
onload = async () => {
  const video = document.querySelector("video");
  video.muted = true;
  await video.play().catch(() => {});
  await new Promise(done => { video.onended = video.onerror = done; if (video.error) done(); });
  console.log(`played ${video.videoWidth} ${video.webkitAudioDecodedByteCount > 0}`);
};
</script>"""


@pytest.mark.parametrize(
    ("codec", "pixels", "sound"),
    [("mpeg4", "yuv420p", "ac3"), ("libx265", "yuv420p", "aac"), ("libx264", "yuv444p", "mp2"),
     ("libx264", "yuv420p", "ac3")],
)  # fmt: skip
def test_the_pages_clips_are_what_a_browser_plays(codec, pixels, sound, tmp_path):
    def add_sound(stream):
        track = stream.container.add_stream(sound, 32000, layout="mono")
        noise = av.AudioFrame.from_ndarray(np.ones((1, 64000), np.int16), "s16", "mono")
        noise.sample_rate, noise.pts = 32000, 0
        stream.container.mux(track.encode(noise) + track.encode())

    source = open_source(
        encode(tmp_path / "a.mkv", numbered_frames(), codec, pixels, prepare=add_sound)
    )
    event = Event(0.4, 0.8, 10, 19, 0.1, (0, 0, 8, 8))
    kept = Entry(event, range(10, 20), 10, objects=1, number=1)
    out, settings = tmp_path / "out", Settings(clip_padding=0)
    case = handover.Case("yard", [kept])
    handover.hand_over(source, settings, case, None, out, lambda _: None, CancelToken())
    with av.open(out / "event0001.mp4") as clip:
        assert [each.codec_context.name for each in clip.streams] == ["h264", "aac"]
        assert clip.streams.video[0].codec_context.pix_fmt == "yuv420p"
    if codec == "mpeg4":
        (page := out / "index.html").write_text(page.read_text("utf-8") + PLAY, "utf-8")
        assert logged_by_chromium(page, "played") == "played 96 true"
