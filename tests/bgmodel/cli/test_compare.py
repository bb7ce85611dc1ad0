import numpy as np
import pytest

import solvers
from bgmodel.comparison import experiment
from bgmodel.demo import Scene
from bgmodel.results.old_folders import read_csv
from tests.support.batches import command, without_processes
from tests.support.results import contents, read_png


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return Scene(size=(64, 48), frames=40).write(tmp_path_factory.mktemp("compare") / "a.mkv")


@pytest.fixture
def compare(video, tmp_path, capsys):
    def compare(*options):
        with without_processes():
            status = command("compare", video, "-o", tmp_path, "--workers", 1, *options)
        return (
            status,
            list(read_csv(tmp_path / "compare.csv")) if not status else [],
            capsys.readouterr().err,
        )

    return compare


def test_each_variant_is_measured_against_apg_and_no_block_is_solved_twice(
    compare, tmp_path, monkeypatch
):
    solved, rpca = [], solvers.rpca
    monkeypatch.setattr(
        solvers, "rpca", lambda block, **o: solved.append(block.shape) or rpca(block, **o)
    )
    _, (apg, *rows), messages = compare("--blocks", "2,8")
    names = ["DFC-Proj", "DFC-Proj-Ens", "DFC-RP", "DFC-Nys", "DFC-Nys-Ens", "Partition"]
    assert [(r["method"], r["blocks"]) for r in rows] == [(n, b) for b in "28" for n in names]
    assert (apg["method"], float(apg["rmse"]), apg["frames"], apg["width"]) == (
        "APG",
        0,
        "40",
        "64",
    )
    assert 0 < float(rows[1]["rmse"]) < float(rows[7]["rmse"]) < 3
    assert all(float(r["parallel_seconds"]) <= float(r["seconds"]) for r in rows)
    assert len(solved) == 1 + (2 + 1) + (8 + 1)  # Nyström adds a block of frames
    assert "shrunk" not in messages
    assert read_png(tmp_path / "compare.png").std() > 20


def test_a_large_clip_is_shrunk_and_says_so(compare, monkeypatch):
    monkeypatch.setattr(experiment, "MOST_FRAMES", 20)
    monkeypatch.setattr(experiment, "MOST_ENTRIES", 2 * 20 * 32 * 24)
    _, rows, messages = compare("--blocks", "4", "--methods", "dfc-rp")
    assert [list(row.values())[-3:] for row in rows] == [["20", "32", "24"]] * 2
    assert "shrunk from 40 frames of 64×48" in messages


def test_an_earlier_comparison_is_replaced_only_on_request(compare, tmp_path):
    compare("--methods", "APG")
    before = contents(tmp_path)
    assert (compare()[0], contents(tmp_path)) == (1, before)
    assert len(compare("--blocks", 2, "--overwrite")[1]) == 7


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--blocks", "1"), "from 2 to 256"),
        (("--blocks", "4,x"), "from 2 to 256"),
        (("--methods", "DFC-Prj"), "unknown method 'DFC-Prj'; choose from APG"),
        (("--start", 1.55), "at least two"),
    ],
)
def test_what_cannot_be_compared_is_named(compare, options, words):
    status, _, messages = compare(*options)
    assert status
    assert words in messages


def test_the_error_from_factors_is_that_of_the_matrices():
    a, b = (
        solvers.LowRank.from_factors(*np.random.default_rng(n).normal(size=(2, 9, 3)))
        for n in (0, 1)
    )
    assert experiment.rmse(a, b) == pytest.approx(
        np.sqrt(np.mean((a.to_dense() - b.to_dense()) ** 2))
    )
