"""Clips: copied where they can be, and with their sound."""

from concurrent.futures import ThreadPoolExecutor

import av
import numpy as np
import pytest

import bgmodel
from bgmodel.sources import open_source
from tests.support.footage import difference, encode, numbered_frames

RATE, VISIT, SHOWN = 10, range(37, 48), range(27, 58)
HUM = 3.2  # the second at which the sound begins


def footage():
    frames = numbered_frames(80, noise=3)
    frames[:, :16] = frames[0, :16]
    for index in VISIT:
        frames[index, 30:50, 6 * (index - 36) :][:, :16] = (240, 20, 20)
    return frames


def record(path, frames, sound, hum=HUM, rotation=0, **options):
    """With a sound track of that codec, which is silent until `hum`."""

    def prepare(stream):
        if rotation:
            stream.set_display_rotation(rotation)
        if sound:
            track = stream.container.add_stream(sound, 8000, layout="mono")
            ticks = np.arange(8000 * len(frames) // RATE)
            wave = np.float32([0.5 * np.sin(ticks / 3) * (ticks >= 8000 * hum)])
            tone = av.AudioFrame.from_ndarray(wave, "fltp", "mono")
            tone.sample_rate, tone.pts = 8000, 0
            for part in av.AudioResampler(track.codec_context.format, "mono", 8000, 800).resample(
                tone
            ):
                stream.container.mux(track.encode(part))
            stream.container.mux(track.encode())

    return encode(path, frames, rate=RATE, prepare=prepare, **options)


def clip_of(videos, out, **settings):
    with ThreadPoolExecutor(1) as executor:
        chosen = bgmodel.Settings(blocks=2, **settings)
        report = bgmodel.run(videos, out, export="clips", settings=chosen, executor=executor)
    assert [(e.first_frame, e.last_frame) for e in report.events] == [(VISIT[0], VISIT[-1])]
    assert [path.name for path in (out / "clips").iterdir()] == ["event0001.mp4"]
    return out / "clips" / "event0001.mp4"


def errors(clip, videos):
    """Between each picture of the clip and the one that it should show."""
    original = [frame.rgb() for frame in open_source(videos).frames()]
    shown = list(open_source(clip).frames())
    assert len(SHOWN) <= len(shown) <= len(SHOWN) + 3
    assert [frame.time for frame in shown] == pytest.approx(np.arange(len(shown)) / RATE, abs=2e-3)
    return [difference(frame.rgb(), original[SHOWN[0] + frame.index]) for frame in shown]


def start_of_hum(clip):
    with av.open(clip) as container:
        for frame in container.decode(audio=0):
            if (loud := np.abs(frame.to_ndarray()[0]) > 0.2).any():
                return frame.time + loud.argmax() / frame.sample_rate
    return None


@pytest.mark.parametrize(
    ("name", "sound", "options"),
    [
        ("plain.mp4", "aac", {"bf": "0"}),
        ("reordered.mp4", "aac", {"bf": "2"}),
        ("turned.mp4", None, {"rotation": 90}),
        ("telephone.mov", "pcm_mulaw", {"codec": "libx265"}),
        ("stream.ts", "aac", {"bf": "2"}),
        ("narrow.mkv", "mp3", {"bf": "0"}),
    ],
)
def test_a_clip_is_the_inputs_own_packets_with_its_sound(name, sound, options, tmp_path):
    video = record(tmp_path / name, footage(), sound, **options)
    clip = clip_of(video, tmp_path / "out")
    assert max(errors(clip, video)) == 0
    if sound:
        assert start_of_hum(clip) == pytest.approx(HUM - SHOWN[0] / RATE, abs=0.15)


@pytest.mark.parametrize("jump", [0, 500], ids=["back", "ahead"])
def test_after_a_clock_jump_a_clip_has_its_own_sound(jump, tmp_path):
    frames, later = footage(), {"output_ts_offset": str(jump)}
    first = record(tmp_path / "1.ts", frames[:20], "aac", hum=0)
    second = record(tmp_path / "2.ts", frames[20:], "aac", hum=2.5, muxer=later)
    (video := tmp_path / "a.ts").write_bytes(first.read_bytes() + second.read_bytes())
    clip = clip_of(video, tmp_path / "out")
    assert start_of_hum(clip) == pytest.approx(4.5 - SHOWN[0] / RATE, abs=0.2)


def test_hevc_is_tagged_for_apples_players(tmp_path):
    video = record(tmp_path / "a.mkv", footage(), None, codec="libx265")
    with av.open(clip_of(video, tmp_path / "out")) as clip:
        assert clip.streams.video[0].codec_context.codec_tag == "hvc1"


def test_a_codec_that_mp4_cannot_hold_is_encoded_and_keeps_its_sound(tmp_path):
    video = record(tmp_path / "a.mkv", footage(), "flac", codec="ffv1")
    clip = clip_of(video, tmp_path / "out")
    assert 0 < max(errors(clip, video)) < 5
    assert start_of_hum(clip) == pytest.approx(HUM - SHOWN[0] / RATE, abs=0.15)


def test_a_clip_goes_on_over_the_join_of_two_files(tmp_path):
    frames = footage()
    parts = [
        record(tmp_path / "a.mp4", frames[:40], "aac", hum=99),
        record(tmp_path / "b.mp4", frames[40:], "aac", hum=0.5),
    ]
    clip = clip_of(parts, tmp_path / "out")
    assert max(errors(clip, parts)) < 5
    assert start_of_hum(clip) == pytest.approx(4.5 - SHOWN[0] / RATE, abs=0.3)


def test_boxes_are_drawn_only_while_there_is_an_object(tmp_path):
    video = record(tmp_path / "a.mp4", footage(), None)
    found = np.array(errors(clip_of(video, tmp_path / "out", show_tracks=True), video))
    assert found[10:21].min() > 2 * found[:10].max()
