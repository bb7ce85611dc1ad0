"""The paper's method as it stands, and its exports."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import solvers
from bgmodel import InputError, Settings, SettingsError
from bgmodel.background import schedule
from bgmodel.demo import Camera, Scene
from bgmodel.masks.network import Classifier
from bgmodel.settings import load_settings
from bgmodel.sources import open_source
from tests.support import yard
from tests.support.batches import command, record, statuses, without_processes
from tests.support.results import VISITS, mean_difference, read_masks, read_video, two_visits
from tests.support.separating import Fitted, f_measure, fit_model

SAMPLES = Path(__file__).parents[2] / "samples"


def low_rank_in(folder):
    with np.load(folder / "factors.npz") as factors:
        columns = (factors["left"] * factors["values"]) @ factors["right"].T
        return columns.T.reshape(-1, *factors["shape"]), len(factors["values"])


@pytest.mark.parametrize("grey", [True, False])
def test_the_background_is_l_and_the_mask_is_where_s_stands_out(grey, tmp_path, monkeypatch):
    monkeypatch.setattr(Classifier, "__init__", None)  # no network is asked
    frames, truth = two_visits()
    frames = frames[..., 1] if grey else frames
    report = yard.run(frames, tmp_path, "masks,background,residual,factors", method="plain")
    low_rank, rank = low_rank_in(tmp_path)
    whole = solvers.rpca(np.float32(frames.reshape(len(frames), -1).T), noise=2.0)
    assert mean_difference(low_rank, whole.low_rank.to_dense().T.reshape(frames.shape)) < 0.5
    [fit] = report.fits
    assert (fit["rank"], fit["blocks"], fit["iterations"] > 9, fit["seconds"] > 0) == (
        rank,
        2,
        True,
        True,
    )
    form = "gray" if grey else "rgb24"
    assert mean_difference(read_video(tmp_path / "background.mp4", form)[0], low_rank) < 3
    residual = read_video(tmp_path / "residual.mp4", form)[0]
    expected = np.clip(frames - low_rank + 128, 0, 255)
    assert mean_difference(residual, expected) < 3
    assert mean_difference(residual[truth], expected[truth]) < 15
    assert f_measure(read_masks(tmp_path) > 0, truth) > 0.8
    assert [event.frames for event in report.events] == list(VISITS)


def test_a_long_clip_is_solved_in_equal_segments_of_its_time_range(tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "PLAIN_ENTRIES", 60 * yard.footage()[0].size)
    report = yard.run(yard.footage(), tmp_path, "factors,tracks", method="plain", start=1, end=31)
    assert [(fit["start"], fit["end"]) for fit in report.fits] == [
        (1, 10.8),
        (11, 20.8),
        (21, 30.8),
    ]
    low_rank, rank = low_rank_in(tmp_path)
    assert (len(low_rank), rank) == (150, sum(fit["rank"] for fit in report.fits))
    assert np.median(np.abs(low_rank - yard.footage()[0]), axis=(1, 2, 3)).max() < 2


def test_all_frames_is_the_same_method():
    plain, old = (Fitted(two_visits()[0], **o) for o in ({"method": "plain"}, {"all_frames": True}))
    assert np.array_equal(plain.at(12).background, old.at(12).background)


def test_a_moving_camera_and_an_unused_empty_time_are_told_of():
    fitted = Fitted.of(Scene(size=(160, 120), camera=Camera(pan=0.3)), method="plain", empty=0)
    assert [("camera moves" in w, "uses no picture" in w) for w in fitted.model.warnings[:2]] == [
        (True, False),
        (False, True),
    ]


def test_frames_that_no_memory_holds_are_refused(monkeypatch):
    huge = np.broadcast_to(np.zeros((1, 1), np.uint8), (30, 4096, 4096))
    monkeypatch.setattr("bgmodel.engine.fitter.BYTES_PER_VALUE", 2000)
    with pytest.raises(InputError, match=r"30 frames of 4096×4096 .* GB"):
        fit_model(open_source(huge), Settings(method="plain", working_size=4096))


def test_factors_need_the_plain_method_in_a_run_and_a_batch(tmp_path):
    with pytest.raises(SettingsError, match="--method plain"):
        yard.run(yard.footage(), tmp_path / "run", "factors")
    words = (
        "batch",
        record(tmp_path / "in/a.mkv").parent,
        "-o",
        tmp_path / "out",
        "--export",
        "factors",
    )
    with without_processes():
        assert (command(*words), (tmp_path / "out").exists()) == (1, False)
        assert command(*words, "--method", "plain", "--workers", 1) == 0
    assert (statuses(tmp_path / "out"), len(low_rank_in(tmp_path / "out/a.mkv")[0])) == (
        {"a.mkv": "done"},
        12,
    )


def test_a_model_and_settings_of_version_4_open(tmp_path):
    assert load_settings(SAMPLES / "settings-v4.toml") == Settings(
        method="plain", blocks=20, working_size=640
    )
    video = shutil.copy(SAMPLES / "model-v1.mkv", tmp_path)
    words = "--model", SAMPLES / "model-v4.bgmodel", "--export", "factors,masks", "--workers", 1
    assert command("run", video, "-o", tmp_path / "out", *words) == 0
    masks = read_masks(tmp_path / "out")
    assert masks[7].any()  # the square, as it slides in
    assert not masks[24:].any()
    assert len(low_rank_in(tmp_path / "out")[0]) == 30
