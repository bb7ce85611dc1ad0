"""What it costs to reach a late frame, counted in packets read and decoded."""

import gc
import weakref
from contextlib import closing

import pytest

from bgmodel.sources import open_source
from bgmodel.sources.video import decoding, indexer, packets
from tests.support.footage import RATE, encode, number_of, numbered_frames

COUNT, KEY_EVERY = 1500, 10
FORMS = {
    "plain.mp4": {"bf": "0"},
    "reordered.mp4": {"bf": "2"},
    "plain.avi": {"codec": "mpeg4", "qmax": "4"},
    "fragments.mp4": {"muxer": {"movflags": "frag_keyframe+empty_moov"}},
    "reordered.mkv": {"bf": "2"},
    "stream.ts": {"bf": "2"},
}
INDEXED = list(FORMS)[:3]


@pytest.fixture(scope="module")
def videos(tmp_path_factory):
    folder, frames = tmp_path_factory.mktemp("seeking"), numbered_frames(COUNT, (48, 32))
    return {name: encode(folder / name, frames, **options) for name, options in FORMS.items()}


@pytest.fixture
def decoded(monkeypatch):
    calls, pictures = [], decoding.Decoder._pictures
    monkeypatch.setattr(decoding.Decoder, "_pictures", lambda *a: calls.append(1) or pictures(*a))
    return calls


@pytest.fixture
def scanned(monkeypatch):
    rows, scan = [], packets.Packets.scan

    def counting(*arguments):
        found = scan(*arguments)
        rows.extend(found)
        return found

    monkeypatch.setattr(packets.Packets, "scan", counting)
    return rows


@pytest.mark.parametrize("name", FORMS)
def test_a_late_frame_is_exact_and_decodes_little(name, videos, decoded):
    with closing(open_source(videos[name]).cursor(1)) as cursor:
        decoded.clear()
        for index in (COUNT - 3, 707):
            frame = cursor.get(index)
            assert (number_of(frame), frame.time) == (index % 256, pytest.approx(index / RATE))
    assert 0 < len(decoded) <= 4 * KEY_EVERY


def test_a_closed_cursor_frees_its_decoder_without_a_collection(videos):
    cursor = open_source(videos["reordered.mp4"]).cursor(1)
    cursor.get(707)
    holders = [weakref.ref(each) for each in cursor._reader]
    gc.disable()
    try:
        cursor.close()
        assert [each() for each in holders] == [None, None]
    finally:
        gc.enable()


@pytest.mark.parametrize("name", INDEXED)
def test_an_index_gives_every_time_without_reading_the_file(name, videos, scanned):
    source = open_source(videos[name])
    scanned.clear()
    assert list(source.frame_index().times) == pytest.approx([n / RATE for n in range(COUNT)])
    assert len(scanned) <= 2 * KEY_EVERY  # the last few, to see that the file is whole
    assert not source.warnings


@pytest.mark.parametrize("name", list(FORMS)[3:])
def test_without_an_index_the_first_frames_need_only_the_start(name, videos, scanned, monkeypatch):
    monkeypatch.setattr(indexer, "_AT_A_TIME", 200)
    assert not open_source(videos[name]).frame_index(10).complete
    assert 0 < len(scanned) < COUNT / 2
