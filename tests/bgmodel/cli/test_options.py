import re
import shlex
import sys
from dataclasses import fields, replace
from pathlib import Path

import click
import hypothesis
import pytest

from bgmodel.cli.options import SETTING_OPTIONS, job_options
from bgmodel.exports import DEFAULT_KINDS
from bgmodel.settings import Region, Settings, command_line
from bgmodel.settings.command_line import as_command
from tests.support.any_settings import any_settings


@click.command()
@click.argument("footage")
@job_options
def probe(**values):
    return values


def parse(*words):
    return probe.main(list(map(str, words)), standalone_mode=False)


def settings_of(*words):
    return parse("in.mp4", "-o", "out", *words)["settings"]


def test_every_setting_has_an_option():
    assert {*SETTING_OPTIONS, "regions", "lines", "zones"} == {
        field.name for field in fields(Settings)
    }


def test_without_options_the_defaults_hold():
    values = parse("in.mp4", "-o", "out")
    assert (values["settings"], values["kinds"]) == (Settings(), DEFAULT_KINDS)


def test_times_and_rectangles_are_read():
    corners = ((0, 0.1), (0.5, 0.1), (0.5, 1), (0, 1))
    assert settings_of("--end", "1:02:03.5", "--ignore", "0,0.1 0.5,1") == Settings(
        end=3723.5, regions=(Region("ignore", corners),)
    )


def test_a_shape_can_name_the_moment_whose_frame_it_means():
    settings = settings_of("--ignore", "0,0,1,0.5@1:30", "--line", "a@b=0,0,1,1@2.5")
    assert [shape.at for shape in (*settings.regions, *settings.lines)] == [90, 2.5]
    assert settings.lines[0].name == "a@b"


def test_options_override_the_file_even_with_a_default_value(tmp_path):
    triangle = "points = [[0, 0], [1, 0], [1, 1]]"
    (tmp_path / "a.toml").write_text(
        "seed = 4\nblocks = 3\nkeep_shadows = true\n"
        f"[[regions]]\nmode = 'include'\n{triangle}\n[[regions]]\nmode = 'ignore'\n{triangle}"
    )
    settings = settings_of(
        "--seed", "0", "--no-keep-shadows", "--ignore", "0,0,1,1", "--config", tmp_path / "a.toml"
    )
    assert (settings.seed, settings.blocks, settings.keep_shadows) == (0, 3, False)
    assert [(r.mode, len(r.points)) for r in settings.regions] == [("include", 3), ("ignore", 4)]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--sensitivity 2", "sensitivity must be from 0 to 1"),
        ("--sensitivity high", "--sensitivity.*not a number"),
        ("--blocks 2.5", "whole number"),
        ("--start 1:99", "--start.*not a time"),
        ("--start 5 --end 4", "after start"),
        ("--include 0,0,1", "--include.*pairs"),
        ("--ignore 0,0,320,40", "--ignore.*fractions"),
        ("--ignore 0,0", "3 points"),
        ("--include 0.5,0.2,0.5,0.4", "no area"),
        ("--export mask", "did you mean 'masks'"),
    ],
)
def test_a_bad_value_is_wrong_usage(words, message):
    with pytest.raises(click.UsageError) as caught:
        settings_of(*words.split())
    assert re.search(message, caught.value.format_message())


def test_an_empty_path_is_not_the_current_folder():
    with pytest.raises(click.UsageError, match="empty"):
        parse("in.mp4", "-o", "")


@pytest.mark.skipif(sys.platform == "win32", reason="splits the command as a POSIX shell does")
@hypothesis.settings(max_examples=60, derandomize=True, deadline=None, database=None)
@hypothesis.given(settings=any_settings)
def test_a_copied_command_gives_the_same_run(settings):
    footage, out_dir = Path("-it's $HOME; *.mp4"), Path("-out dir")
    program, command, *words = shlex.split(as_command(footage, out_dir, settings, ["clips"]))
    values = parse(*words)
    assert (program, command, Path(values["footage"])) == ("bgmodel", "run", footage)
    assert (values["out_dir"], values["kinds"]) == (out_dir, ("clips",))
    # Ignoring always wins over including, so the order of the two modes means nothing.
    regions = sorted(settings.regions, key=lambda region: region.mode == "ignore")
    assert values["settings"] == replace(settings, regions=regions)


def test_a_command_for_windows_is_quoted_its_way(monkeypatch):
    monkeypatch.setattr(command_line, "_quoted", command_line._quoted_for_windows)
    assert as_command(r"C:\a&b.mp4", "D:\\my out\\", Settings(seed=2), ["masks", "plate"]) == (
        r'bgmodel run "C:\a&b.mp4" -o "D:\my out\\" --export "masks,plate" --seed 2'
    )


def test_an_empty_moment_replaces_the_files_picture_of_the_empty_scene(tmp_path):
    (tmp_path / "a.toml").write_text("background = 'empty.png'")
    assert settings_of("--config", tmp_path / "a.toml", "--empty", "1:30") == Settings(empty=90)
