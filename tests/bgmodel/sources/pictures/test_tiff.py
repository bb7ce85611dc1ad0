import numpy as np
import pytest
import tifffile

import bgmodel
from bgmodel.errors import InputError
from bgmodel.sources import open_source
from tests.support.footage import cut, difference, number_of, numbered_frames, read_all

COLOUR = numbered_frames(72)
# Time, depth, channel: each plane shows its own number.
NUMBERS = np.arange(72).reshape(12, 3, 2)
PLANES = COLOUR[..., 1][NUMBERS]
KINDS = {
    "imagej": {"imagej": True},
    "imagej-large": {"imagej": True, "truncate": True},
    "ome": {"ome": True},
    "ome-lzw": {"ome": True, "compression": "lzw"},
    "tifffile": {},
}
each_kind = pytest.mark.parametrize("kind", KINDS)


def stack(path, planes, axes, kind="imagej", **metadata):
    metadata = {"axes": axes, **metadata} if axes else {}
    tifffile.imwrite(path, planes, photometric="minisblack", metadata=metadata, **KINDS[kind])
    return path


def numbers(path, **options):
    return [number_of(frame) for frame in open_source(path, **options).frames()]


@each_kind
def test_two_channels_are_combined_or_chosen(tmp_path, kind):
    path = stack(tmp_path / "a.tif", PLANES[:, 0], "TCYX", kind)
    source, frames = read_all(path)
    assert (len(frames), source.warnings) == (12, [])
    assert np.array_equal(frames[5].rgb(), np.dstack(PLANES[5, 0, [0, 1, 1]]))
    assert numbers(path, channel=2) == list(NUMBERS[:, 0, 1])
    with pytest.raises(InputError, match=r"a\.tif: has no channel 3; choose one from 1 to 2"):
        open_source(path, channel=3)


@each_kind
def test_time_and_depth_need_a_choice(tmp_path, kind):
    path = stack(tmp_path / "a.tif", PLANES, "TZCYX", kind)
    with pytest.raises(InputError, match=r"a\.tif: has 3 z slices .* 1 to 3, with --z-slice"):
        open_source(path)
    assert numbers(path, z_slice=3, channel=1) == list(NUMBERS[:, 2, 0])
    with pytest.raises(InputError, match="has no z slice 4"):
        open_source(path, z_slice=4)


@pytest.mark.parametrize("axes", ["CTZ", "ZCT", "TCZ"])
def test_axes_may_come_in_any_order(tmp_path, axes):
    planes = PLANES.transpose(*map("TZC".index, axes), 3, 4)
    path = stack(tmp_path / "a.tif", planes, f"{axes}YX", "ome")
    assert numbers(path, z_slice=2, channel=2) == list(NUMBERS[:, 1, 1])


@pytest.mark.parametrize(("axes", "remarks"), [("TYX", 0), ("ZYX", 0), ("CYX", 1)])
def test_a_lone_axis_is_time_whatever_it_is_called(tmp_path, axes, remarks):
    path = stack(tmp_path / "a.tif", PLANES[:, 0, 0], axes)
    assert numbers(path, channel=2, z_slice=2) == list(NUMBERS[:, 0, 0])
    assert len(open_source(path).warnings) == remarks


def test_a_guess_at_an_unnamed_axis_is_said(tmp_path):
    path = stack(tmp_path / "a.tif", PLANES[:, 0], "", "tifffile")
    assert numbers(path, channel=2) == list(NUMBERS[:, 0, 1])
    assert "taken for channels" in open_source(path).warnings[0]


def test_channels_may_be_the_samples_of_a_pixel(tmp_path):
    planes = np.moveaxis(PLANES[:, 0], 1, -1)
    tifffile.imwrite(tmp_path / "a.tif", planes, photometric="minisblack", planarconfig="contig")
    assert numbers(tmp_path / "a.tif", channel=2) == list(NUMBERS[:, 0, 1])


def test_each_channel_gets_levels_of_its_own(tmp_path):
    planes = (
        PLANES[:, 0] * np.uint16([1, 3])[:, None, None] + np.uint16([29_000, 90])[:, None, None]
    )
    picture = read_all(stack(tmp_path / "a.tif", planes, "TCYX"))[1][5].rgb()
    assert min(np.ptp(picture, axis=(0, 1))) > 130


@pytest.mark.parametrize(
    ("kind", "metadata", "seconds"),
    [
        ("imagej", {"finterval": 2}, 2),
        ("imagej", {"finterval": 1.5, "tunit": "min"}, 90),
        ("imagej", {"finterval": 2, "tunit": "hours"}, 7200),
        ("imagej", {"finterval": 0, "fps": 7}, 0.04),
        ("ome", {"TimeIncrement": 250, "TimeIncrementUnit": "ms"}, 0.25),
        ("ome", {"Plane": {"DeltaT": [1 + 1.5 * n for n in range(24)]}}, 3),
        ("ome", {}, 0.04),
    ],
)
def test_the_stated_interval_holds_unless_a_rate_is_set(tmp_path, kind, metadata, seconds):
    path = stack(tmp_path / "a.tif", PLANES[:, 0], "TCYX", kind, **metadata)
    assert open_source(path).times[11] == pytest.approx(11 * seconds)
    assert open_source(path, frame_rate=10).times[11] == pytest.approx(1.1)


@pytest.mark.parametrize("kind", ["imagej", "imagej-large", "tifffile"])
def test_a_cut_stack_keeps_its_channels_apart(tmp_path, kind):
    path = cut(stack(tmp_path / "a.tif", PLANES[:, 0], "TCYX", kind), 0.55)
    assert numbers(path, channel=2) == list(NUMBERS[:6, 0, 1])
    assert open_source(path).damaged


@pytest.mark.parametrize(("planes", "axes"), [(PLANES[:, 0, 1], "YX"), (PLANES[:, 0], "CYX")])
def test_a_stack_written_frame_by_frame_is_one_recording(tmp_path, planes, axes):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        for frame in planes:
            file.write(frame, metadata={"axes": axes})
    assert numbers(tmp_path / "a.tif", channel=2) == list(NUMBERS[:, 0, 1])


def test_of_several_positions_one_is_read_and_that_is_said(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif", ome=True) as file:
        for planes in (PLANES[:5, 0, 0], PLANES[:, 1, 0]):
            file.write(planes, metadata={"axes": "TYX"})
    assert numbers(tmp_path / "a.tif") == list(NUMBERS[:, 1, 0])
    assert open_source(tmp_path / "a.tif").warnings == ["2 image series: only the longest is read"]


def test_an_acquisition_that_was_stopped_early_says_so(tmp_path):
    path = stack(tmp_path / "a.tif", PLANES[:, 0], "TCYX", "ome")
    tifffile.tiffcomment(path, tifffile.tiffcomment(path).replace('SizeT="12"', 'SizeT="20"'))
    assert numbers(path, channel=1) == list(NUMBERS[:, 0, 0])
    assert "lists 20 frames, of which 12" in open_source(path).warnings[0]


@pytest.mark.parametrize("kind", ["imagej", "ome"])
def test_pages_that_the_description_leaves_out_are_not_lost(tmp_path, kind):
    described = tifffile.tiffcomment(stack(tmp_path / "a.tif", PLANES[:3, 0, 0], "TYX", kind))
    tifffile.imwrite(tmp_path / "a.tif", PLANES[:, 0, 0], description=described, metadata=None)
    assert numbers(tmp_path / "a.tif") == list(NUMBERS[:, 0, 0])


@pytest.mark.parametrize("kind", ["imagej", "ome"])
def test_the_files_of_a_folder_may_have_channels_and_depth(tmp_path, kind):
    for index, planes in enumerate(PLANES):
        stack(tmp_path / f"{index}.tif", planes, "ZCYX", kind)
    with pytest.raises(InputError, match="--z-slice"):
        open_source(tmp_path)
    assert numbers(tmp_path, z_slice=2, channel=2) == list(NUMBERS[:, 1, 1])


@pytest.mark.parametrize("compression", ["lzw", "packbits", "zstd", "jpeg"])
def test_colour_survives_any_compression(tmp_path, compression):
    tifffile.imwrite(tmp_path / "a.tif", COLOUR[:6], compression=compression)
    assert difference(read_all(tmp_path / "a.tif")[1][5].rgb(), COLOUR[5]) < 3


def test_a_saved_model_brings_its_channel_and_depth(tmp_path):
    path = stack(tmp_path / "a.tif", PLANES, "TZCYX")
    settings = bgmodel.Settings(channel=2, z_slice=3, blocks=2, workers=1)
    bgmodel.run(path, tmp_path / "a", export="model,mask-video", settings=settings)
    bgmodel.run(path, tmp_path / "b", export="mask-video", model=tmp_path / "a/model.bgmodel")
    assert (tmp_path / "a/mask.mkv").read_bytes() == (tmp_path / "b/mask.mkv").read_bytes()
