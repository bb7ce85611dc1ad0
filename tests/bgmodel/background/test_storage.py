import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from bgmodel.background import load_model, save_model
from bgmodel.demo import Camera, Mover, Scene
from bgmodel.errors import ModelError, OutputError
from bgmodel.masks.separation import Separator
from bgmodel.settings import Region
from bgmodel.sources import open_source
from tests.support.separating import Fitted, f_measure

SAMPLES = Path(__file__).parents[2] / "samples"
PARKS = Mover("car", 0.2, ((0, -0.4, 0.9), (2, 0.5, 0.9)))


@pytest.fixture(scope="module")
def fitted():
    scene = Scene(size=(96, 72), frames=40, frame_rate=1, movers=[PARKS], camera=Camera(shake=0.01))
    clock = Region("ignore", ((0, 0), (0.2, 0), (0.2, 0.1)))
    return Fitted.of(scene, parked_after=4, regions=(clock,))


@pytest.fixture
def saved(fitted, tmp_path):
    save_model(fitted.model, tmp_path / "street.bgmodel")
    return tmp_path / "street.bgmodel"


def masks_of(source, model):
    separator = Separator(source, model)
    return np.stack(list(separator.stream(model.settings, lambda each: each.mask > 0)))


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    change(members)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def in_header(**changes):
    def change(members):
        members["model.json"] = json.dumps(json.loads(members["model.json"]) | changes)

    return change


def test_a_saved_model_gives_the_same_masks(fitted, saved):
    model = load_model(saved, fitted.source)
    assert (model.settings, model.segments) == (fitted.settings, fitted.model.segments)
    assert len(model.segments) == 2
    assert fitted.masks().any()
    assert np.array_equal(masks_of(fitted.source, model), fitted.masks())


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_model_of_each_format_opens(version):
    """In the sample, a square slides in over five frames and parks; `parked_after` is 1 s."""
    source = open_source(SAMPLES / "model-v1.mkv")
    masks = masks_of(source, load_model(SAMPLES / f"model-v{version}.bgmodel", source))
    truth = np.zeros((24, 32), bool)
    truth[8:16, 12:20] = True
    assert f_measure(masks[12], truth) > 0.9
    assert not masks[:5].any()
    assert not masks[24:].any()


def test_a_saved_model_has_the_keys_of_format_4(saved):
    with zipfile.ZipFile(saved) as archive:
        header = json.loads(archive.read("model.json"))
        arrays = np.load(io.BytesIO(archive.read("stretch000000.npz")))
    assert " ".join(sorted(header["stretches"][0])) == (
        "block_seconds converged end first_frame history iterations rank samples seconds"
        " singular_values start"
    )
    assert " ".join(sorted(arrays)) == (
        "basis captions clear_frames columns contrast extent false_alarms"
        " parked_frames parked_looks parked_pixels pose sample_frames sample_views sample_warps"
        " scene seen spread states"
    )


def test_a_model_of_other_footage_is_refused(saved):
    with pytest.raises(ModelError, match=r"street\.bgmodel: the model belongs to other footage"):
        load_model(saved, open_source(np.zeros((40, 72, 96), np.uint8)))


def test_a_newer_model_is_refused(fitted, saved):
    rewrite(saved, in_header(format_version=5))
    with pytest.raises(ModelError, match=r"street\.bgmodel: saved by a newer bgmodel"):
        load_model(saved, fitted.source)


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(path.read_bytes()[:-100]),
        lambda path: path.write_bytes(
            path.read_bytes()[:9000] + bytes(9) + path.read_bytes()[9009:]
        ),
        lambda path: rewrite(path, lambda members: members.pop("stretch000001.npz")),
        lambda path: rewrite(path, in_header(stretches=[])),
        lambda path: rewrite(path, in_header(settings={"working_size": 32, "regions": []})),
        lambda path: rewrite(path, in_header(format="something else")),
    ],
)
def test_a_damaged_model_is_refused(fitted, saved, damage):
    damage(saved)
    with pytest.raises(ModelError, match=r"street\.bgmodel: the file is damaged"):
        load_model(saved, fitted.source)


def test_a_failed_save_leaves_nothing_behind(fitted, tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(OutputError, match="taken: cannot save the model"):
        save_model(fitted.model, tmp_path / "taken")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]
