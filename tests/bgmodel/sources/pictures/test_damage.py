import cv2
import pytest
import tifffile

from bgmodel.sources import open_source
from tests.support.footage import cut, number_of, numbered_frames, read_all

FRAMES = numbered_frames(60, noise=5)


def test_an_unreadable_picture_keeps_its_place(tmp_path):
    for index in range(6):
        cv2.imwrite(str(tmp_path / f"{index}.jpg"), FRAMES[index])
    cut(tmp_path / "3.jpg", 0.5)
    (tmp_path / "0.jpg").write_bytes(b"")
    source, frames = read_all(tmp_path)
    assert [number_of(frame) for frame in frames] == [1, 1, 2, 2, 4, 5]
    assert source.damaged
    assert "3.jpg" in source.warnings[0]


@pytest.mark.parametrize("options", [{}, {"compression": "zlib"}])
def test_a_cut_tiff_stack_gives_what_it_has(tmp_path, options):
    tifffile.imwrite(tmp_path / "a.tif", FRAMES, **options)
    source, frames = read_all(cut(tmp_path / "a.tif", 0.5))
    assert [number_of(frame) for frame in frames[:28]] == list(range(28))
    assert source.damaged
    assert f"ends at frame {len(frames)}" in source.warnings[0]
    assert open_source(tmp_path / "a.tif").estimated_frames == len(frames)
