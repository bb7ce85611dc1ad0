from pathlib import Path

import hypothesis
import pytest

from bgmodel.errors import OutputError, SettingsError
from bgmodel.settings import Region, Settings, load_settings, save_settings
from bgmodel.settings.file import LARGEST_BYTES
from tests.support.any_settings import any_settings
from tests.support.results import names_in

SAMPLE = Path(__file__).parents[2] / "samples" / "settings-v1.toml"


def test_a_file_of_version_1_opens():
    settings = load_settings(SAMPLE)
    assert (settings.start, settings.combine, settings.keep_shadows) == (90, "nys", True)
    assert settings.regions[0].points[2] == (0.4, 0.08)


def test_a_lines_name_may_be_any_text_and_a_date_may_have_slashes(tmp_path):
    name = "Tor 👩\u200d🎨"
    line = f'[[lines]]\nname = "{name}"\nstart = [0, 0]\nend = [1, 1]'
    (tmp_path / "a.toml").write_text(f'recorded = "2026/03/01 22:00"\n{line}', "utf-8")
    settings = load_settings(tmp_path / "a.toml")
    assert (settings.lines[0].name, settings.recorded) == (name, "2026-03-01T22:00:00")


def test_a_file_of_version_2_opens():
    settings = load_settings(SAMPLE.with_name("settings-v2.toml"))
    assert (settings.channel, settings.z_slice, settings.empty) == (2, 3, 42)
    assert (settings.recorded, settings.lines[0].end) == ("2026-03-01T22:00:00", (0.5, 1))


def test_a_file_of_version_3_opens():
    settings = load_settings(SAMPLE.with_name("settings-v3.toml"))
    assert (settings.count_interval, settings.zones[0].points[1]) == (60, (0.7, 0.2))


@hypothesis.settings(max_examples=40, derandomize=True, deadline=None, database=None)
@hypothesis.given(settings=any_settings)
def test_saved_settings_load_exactly(tmp_path_factory, settings):
    path = tmp_path_factory.getbasetemp() / "round-trip.toml"
    save_settings(settings, path)
    assert load_settings(path) == settings


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("\ufeff", "utf-8"), ("\ufeff", "utf-16-le"), ("\ufeff", "utf-16-be"), ("", "cp1252")],
)
def test_every_form_that_notepad_saves_opens(tmp_path, mark, encoding):
    text = mark + SAMPLE.read_text("utf-8")
    (tmp_path / "a.toml").write_text(text, encoding, newline="\r\n")
    assert load_settings(tmp_path / "a.toml") == load_settings(SAMPLE)


def test_what_an_editor_or_a_hurried_hand_makes_of_a_value_opens(tmp_path):
    (tmp_path / "a.toml").write_text(
        "version = '1'\nsolver\u00a0= \u201cAPG\u201d\nseed = ' 7 '\n\u200bmin_size = '0.5'\n"
        "[[regions]]\nmode = \u2018Ignore\u2019\npoints = [[0, 0], [1, 0], [1, 1]]",
        "utf-8",
    )
    region = Region("ignore", ((0, 0), (1, 0), (1, 1)))
    assert load_settings(tmp_path / "a.toml") == Settings(
        solver="apg", seed=7, min_size=0.5, regions=(region,)
    )


def test_version_and_settings_may_be_left_out(tmp_path):
    (tmp_path / "a.toml").write_text("end = 00:01:30")
    assert load_settings(tmp_path / "a.toml") == Settings(end=90)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("sensitivty = 0.5", "unknown setting 'sensitivty'; did you mean 'sensitivity'"),
        ("min-size = 1", "did you mean 'min_size'"),
        ("sensitivity = 7", "sensitivity must be from 0 to 1"),
        ("sensitivity = nan", "sensitivity must be"),
        ("blocks = 'many'", "blocks must be a number"),
        ("solver = 'apgg'", "solver must be one of apg, ialm"),
        ("start = 'noon'", "start: 'noon' is not a time"),
        ("start = true", "start must be a number"),
        ("seed = 1\nsensitivity = 0,5", "not valid TOML.*line 2.*'sensitivity = 0,5'"),
        ("sensitivity = '0,5'", "sensitivity must be a number, not '0,5'"),
        ("seed = " + "9" * 5000, "not valid TOML"),
        ("a = " + "[" * 5000, "not valid TOML"),
        ("version = 5\nnovelty = 1", "version 5, from a newer bgmodel"),
        ("version = 1.5", "version must be"),
        ("regions = 3", r"\[\[regions\]\]"),
        ("[[regions]]\nmode = 'ignore'", "region 1: needs just mode and points"),
        ("[[regions]]\nmode = 'ignore'\npoints = [[0, 0]]", "region 1: .*3 points"),
        ("[[regions]]\nseed = 1", r"seed must come before the first \[\[regions\]\]"),
        ("#" * (LARGEST_BYTES + 1), "too large"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_named_with_its_file(tmp_path, text, words):
    (tmp_path / "yard.toml").write_text(text)
    with pytest.raises(SettingsError, match=rf"yard\.toml: .*{words}"):
        load_settings(tmp_path / "yard.toml")


def test_a_path_that_is_no_file_is_named_and_nothing_is_left(tmp_path):
    (tmp_path / "folder").mkdir()
    with pytest.raises(SettingsError, match="absent: cannot read"):
        load_settings(tmp_path / "absent")
    with pytest.raises(OutputError, match="folder: cannot save"):
        save_settings(Settings(), tmp_path / "folder")
    assert names_in(tmp_path) == ["folder"]


def test_a_picture_is_looked_for_beside_the_file(tmp_path):
    (tmp_path / "gate.toml").write_text('background = "Anna’s yard.png"', "utf-8")
    assert load_settings(tmp_path / "gate.toml").background == str(tmp_path / "Anna’s yard.png")
