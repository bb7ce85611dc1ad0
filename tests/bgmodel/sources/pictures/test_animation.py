import numpy as np
import pytest
from PIL import Image

from bgmodel.errors import InputError
from bgmodel.sources import open_source
from tests.support.footage import blank, cut, difference, number_of, numbered_frames, read_all

FRAMES = numbered_frames(20, noise=5)
each_format = pytest.mark.parametrize("suffix", ["gif", "png", "webp"])


def animate(path, frames=FRAMES, **options):
    first, *rest = map(Image.fromarray, frames)
    first.save(path, save_all=True, append_images=rest, lossless=True, **options)
    return path


@each_format
def test_frames_keep_their_colours_and_delays_under_any_name(tmp_path, suffix):
    path = animate(tmp_path / f"a.{suffix}", duration=[50, 300] + [50] * 18)
    source, frames = read_all(path.rename(tmp_path / "a.zip"))
    assert [number_of(frame) for frame in frames] == list(range(20))
    assert difference(frames[7].rgb(), FRAMES[7]) < 4
    assert list(source.times[:4]) == [0, 0.05, 0.35, 0.4]
    assert (source.size, source.frame_rate, source.warnings) == ((96, 64), 20, [])
    cursor = source.cursor()
    assert [number_of(cursor.get(index)) for index in (15, 3, 19)] == [15, 3, 19]


@pytest.mark.parametrize(("suffix", "rate"), [("gif", 10), ("png", 15), ("webp", 10)])
def test_frames_without_a_delay_get_the_usual_one(tmp_path, suffix, rate):
    source = open_source(animate(tmp_path / f"a.{suffix}", duration=0))
    assert list(source.times) == pytest.approx(np.arange(20) / rate)


@each_format
@pytest.mark.parametrize("share", [0.5, 0.51, 0.52, 0.53, 0.54])
@pytest.mark.parametrize("harm", [cut, lambda path, share: blank(path, share, 0.1)])
def test_a_damaged_animation_gives_the_frames_before(tmp_path, suffix, harm, share):
    source, frames = read_all(harm(animate(tmp_path / f"a.{suffix}"), share))
    assert [number_of(frame) for frame in frames[:9]] == list(range(9))
    assert source.damaged
    assert f"ends at frame {len(frames)} " in source.warnings[0]


@pytest.mark.parametrize("change", [lambda data: data[:-1], lambda data: data + b"trailer"])
def test_a_gif_may_end_untidily(tmp_path, change):
    path = animate(tmp_path / "a.gif")
    path.write_bytes(change(path.read_bytes()))
    source, frames = read_all(path)
    assert (len(frames), source.damaged) == (20, False)


def test_the_poster_of_an_apng_is_no_frame(tmp_path):
    _, frames = read_all(animate(tmp_path / "a.png", default_image=True))
    assert [number_of(frame) for frame in frames] == list(range(1, 20))


@each_format
def test_a_still_or_a_stump_is_refused_by_name(tmp_path, suffix):
    Image.fromarray(FRAMES[0]).save(tmp_path / f"a.{suffix}")
    with pytest.raises(InputError, match=rf"a\.{suffix}: is a single picture"):
        open_source(tmp_path / f"a.{suffix}")
    with pytest.raises(InputError, match=rf"a\.{suffix}: is cut short"):
        open_source(cut(animate(tmp_path / f"a.{suffix}"), 0.03))
