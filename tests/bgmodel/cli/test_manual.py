"""The manual's tables say what the code does."""

import re
from dataclasses import fields
from pathlib import Path

import bgmodel
from bgmodel.exports import OUTPUT_NAMES
from bgmodel.settings import CHOICES, FIT_SETTINGS, LIMITS, Settings

DOCS = Path(__file__).parents[3] / "docs"


def rows_of(page):
    """The cells of each table row that starts with a name, by that name."""
    rows = re.findall(r"^\| `(\w[\w-]*)` \|(.*)\|$", (DOCS / page).read_text("utf-8"), re.MULTILINE)
    return {name: [cell.strip() for cell in cells.split("|")] for name, cells in reversed(rows)}


def test_every_setting_is_listed_with_its_default_and_values():
    rows = rows_of("command-line.md")
    assert set(rows) == {field.name for field in fields(Settings)}
    for name, (default, values, fit, _) in rows.items():
        actual = getattr(Settings(), name)
        assert default == ("none" if actual == () else str(actual).removesuffix(".0").lower()), name
        assert bool(fit) == (name in FIT_SETTINGS), name
        if name in CHOICES:
            assert values == ", ".join(CHOICES[name])
        if name in LIMITS and values != "time":
            assert values.removeprefix("time, ") == "{} to {}".format(*LIMITS[name])


def test_every_export_is_listed_with_its_file():
    rows = rows_of("outputs.md")
    for kind, name in OUTPUT_NAMES.items():
        assert rows[kind][0].startswith(f"`{name}")


def test_every_public_name_is_described():
    page = (DOCS / "python-api.md").read_text("utf-8")
    missing = {name for name in bgmodel.__all__ if not re.search(rf"[`.]{name}\b", page)}
    assert missing == set()
