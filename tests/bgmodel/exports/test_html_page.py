import subprocess
import sys

import jinja2
import pytest

from bgmodel.exports.html_page import write_page
from bgmodel.review.handover import Case

VALUES = dict.fromkeys(("rows", "sources", "made", "version", "boxed"), "")
VALUES["case"] = Case("yard", [])


def test_a_value_that_the_template_needs_cannot_be_left_out(tmp_path):
    with pytest.raises(jinja2.UndefinedError, match="cards"):
        write_page(tmp_path / "page", "handover.html", **VALUES)


def test_each_clip_is_on_disk_before_the_next_is_asked_for(tmp_path):
    path, piece, sizes = tmp_path / "page", "A" * 100_000, []

    def cards():
        for _ in range(3):
            sizes.append(path.stat().st_size // len(piece))
            yield {"kept": None, "still": "", "clip_name": "", "clip": [piece]}

    write_page(path, "handover.html", **VALUES, cards=cards())
    assert sizes == [0, 1, 2]


def test_jinja2_is_not_imported_until_a_page_is_written():
    script = "import sys, bgmodel.exports.html_page; sys.exit('jinja2' in sys.modules)"
    assert subprocess.call([sys.executable, "-c", script]) == 0
