import csv
import io
import shutil

import pytest

from bgmodel.results.old_folders import read_csv
from tests.support.batches import command


@pytest.fixture
def find(capsys):
    def find(*words):
        status, (printed, said) = command("find", *words), capsys.readouterr()
        return status, list(csv.DictReader(io.StringIO(printed))), said

    return find


def test_it_prints_the_rows_of_the_table_with_their_folder_and_picture(
    find, yard_results, tmp_path
):
    folder = shutil.copytree(yard_results, tmp_path / "入口, east")
    assert find(tmp_path) == (
        0,
        [
            {"folder": str(folder), **row, "thumbnail": str(folder / f"objects/object000{n}.jpg")}
            for n, row in enumerate(read_csv(folder / "objects.csv"), 1)
        ],
        "",
    )


def test_with_an_area_the_times_are_those_of_the_stay(find, yard_results):
    _, [row], _ = find(yard_results, "--area", "0.45,0.7,0.55,0.9", "--stays", "0:05")
    times = [float(row[name]) for name in ("start", "end", "duration")]
    assert times == pytest.approx([21.6, 34.6, 13], abs=0.4)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--color red --colour blue", "12"),
        ("--heading right --max-size 3", "3"),
        ("--min-size 3", "1"),
        ("--after 6 --before 2026-03-02T00:00:10", "2"),
        ("--time-of-day 0:00-6:00", "23"),
        ("--colour pink", ""),
    ],
)
def test_each_option_narrows_the_search(find, yard_results, options, expected):
    status, rows, said = find(yard_results, *options.split())
    assert (status, "".join(row["object"] for row in rows), said) == (0, expected, "")


def test_a_warning_stays_out_of_the_table(find, yard_results):
    status, rows, said = find(yard_results, "--label", "person")
    assert (status, rows) == (0, [])
    assert "3 objects cannot match" in said
    assert said.count("warning") == 1


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--heading north", 2, "unknown heading 'north'"),
        ("--area 1,2", 2, "--area"),
        ("--area 0,0,1,1@5", 2, "leave out the @TIME"),
        ("--stays long", 2, "--stays"),
        ("--min-size big", 2, "'big'"),
        ("", 1, "holds no results with tracks"),
    ],
)
def test_a_mistake_is_named(find, tmp_path, options, status, words):
    result, rows, said = find(tmp_path, *options.split())
    assert (result, rows) == (status, [])
    assert words in said
