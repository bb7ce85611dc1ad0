import csv
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from bgmodel.errors import OutputError, SettingsError
from bgmodel.exports import parse_kinds
from bgmodel.exports.png import encode_mask
from bgmodel.exports.report import read_report
from bgmodel.exports.table import write_csv

SAMPLE_REPORT = Path(__file__).parents[2] / "samples" / "report-v1.json"


@pytest.mark.parametrize("shape", [(1, 1), (5, 7), (16, 16), (33, 257)])
def test_a_mask_survives_png(shape):
    mask = np.random.default_rng(0).integers(0, 2, shape, np.uint8) * 255
    Image.open(io.BytesIO(encode_mask(np.packbits(mask, axis=1), shape[1]))).verify()
    np.testing.assert_array_equal(
        Image.open(io.BytesIO(encode_mask(np.packbits(mask, axis=1), shape[1]))).convert("L"), mask
    )


def test_text_in_a_table_stays_text(tmp_path):
    row = ["=1+1", " @x", "-a.mp4", -3, None, 'a,"b"\nc', "入口", "bad\udcff"]
    write_csv(tmp_path / "a.csv", list("abcdefgh"), [row])
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        _, read = csv.reader(file)
    assert read == ["'=1+1", "' @x", "'-a.mp4", "-3", "", 'a,"b"\nc', "入口", "bad\\udcff"]


def test_kinds_are_ordered_and_a_mistyped_one_gets_a_suggestion():
    assert (
        parse_kinds(["plate, masks", "plate"]) == parse_kinds("masks,plate") == ("masks", "plate")
    )
    with pytest.raises(SettingsError, match="did you mean 'side-by-side'"):
        parse_kinds("side_by_side")
    with pytest.raises(SettingsError, match="nothing to export"):
        parse_kinds(",")


def test_a_report_of_version_1_opens(tmp_path):
    shutil.copy(SAMPLE_REPORT, tmp_path / "report.json")
    report = read_report(tmp_path)
    assert (report.frames, report.first_frame, report.exports) == (15, 8, ("events",))
    assert (report.events[0].first_frame, report.events[0].start) == (10, 1.0)
    assert report.settings.regions[0].mode == "ignore"


def test_a_report_of_version_2_opens(tmp_path):
    shutil.copy(SAMPLE_REPORT.with_name("report-v2.json"), tmp_path / "report.json")
    report = read_report(tmp_path)
    assert (report.frames, report.settings.channel, report.settings.z_slice) == (6, 2, 3)


def test_a_report_of_version_3_opens(tmp_path):
    shutil.copy(SAMPLE_REPORT.with_name("report-v3.json"), tmp_path / "report.json")
    report = read_report(tmp_path)
    assert (report.format_version, report.settings.zones[0].name) == (3, "door")
    assert [(event.first_frame, event.part) for event in report.events] == [(5, 0)]


def test_a_newer_report_is_refused_by_name(tmp_path):
    (tmp_path / "report.json").write_text(json.dumps({"format_version": 5}))
    with pytest.raises(OutputError, match=r"report\.json.*newer"):
        read_report(tmp_path)


@pytest.mark.parametrize(
    "data",
    [b"", b"[]", b"\xff{", b'{"format_version": "a"}', SAMPLE_REPORT.read_bytes()[:300]],
    ids=range(5),
)
def test_another_file_of_that_name_is_no_report(tmp_path, data):
    (tmp_path / "report.json").write_bytes(data)
    assert read_report(tmp_path) is None
