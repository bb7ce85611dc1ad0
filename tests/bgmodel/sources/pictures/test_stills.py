import subprocess
import sys

import cv2
import numpy as np
import pytest
from PIL import EpsImagePlugin, Image

from tests.support.footage import blank, number_of, numbered_frames, read_all

FRAMES = numbered_frames(4)


@pytest.mark.parametrize("suffix", ["tif", "png", "ppm"])
def test_ten_bits_of_colour_in_sixteen_keep_their_low_byte(tmp_path, suffix):
    for index, frame in enumerate(FRAMES):  # OpenCV compresses TIFF with LZW
        cv2.imwrite(str(tmp_path / f"{index}.{suffix}"), frame[..., ::-1].astype(np.uint16) * 4)
    assert np.abs(read_all(tmp_path)[1][3].rgb().astype(int) - FRAMES[3]).max() <= 1


@pytest.mark.parametrize("suffix", ["png", "jpg", "webp"])
def test_broken_exif_does_not_harm_the_picture(tmp_path, suffix):
    for index, frame in enumerate(FRAMES):
        Image.fromarray(frame).save(
            tmp_path / f"{index}.{suffix}", exif=b"Exif\0\0not a TIFF header"
        )
    source, frames = read_all(tmp_path)
    assert ([number_of(frame) for frame in frames], source.damaged) == ([0, 1, 2, 3], False)


def test_a_png_with_a_blank_run_is_unreadable(tmp_path):
    for index, frame in enumerate(FRAMES):
        Image.fromarray(frame).save(tmp_path / f"{index}.png")
    blank(tmp_path / "2.png", 0.3, 0.3)
    source, frames = read_all(tmp_path)
    assert ([number_of(frame) for frame in frames], source.damaged) == ([0, 1, 1, 3], True)


def test_postscript_under_a_pictures_name_is_not_run(tmp_path, monkeypatch):
    runs = []
    monkeypatch.setattr(EpsImagePlugin, "Ghostscript", lambda *arguments: runs.append(arguments))
    Image.fromarray(FRAMES[0]).save(tmp_path / "0.png")
    Image.fromarray(FRAMES[1]).save(tmp_path / "1.png", "EPS")
    source, frames = read_all(tmp_path)
    assert ([number_of(frame) for frame in frames], source.damaged, runs) == ([0, 0], True, [])


def test_other_users_of_pillow_and_tifffile_keep_their_warnings():
    program = """
import logging, warnings
import bgmodel.api, bgmodel.cli, bgmodel.sources.pictures
warnings.warn_explicit("from Pillow", UserWarning, "Image.py", 1, "PIL.Image")
logging.getLogger("tifffile").warning("from tifffile")
"""
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr
    assert "UserWarning: from Pillow" in printed
    assert printed.splitlines()[-1] == "from tifffile"
