"""Getting and loading a detector, and each way in which that fails."""

import json

import pytest

from bgmodel import ModelError, Settings, Watcher
from bgmodel.labels.detector import load_detector
from bgmodel.labels.download import download_size, fetch_model
from tests.support import yard
from tests.support.batches import command, record
from tests.support.results import names_in

DEFAULT = Settings.label_model


@pytest.mark.parametrize("name", ["run", "batch"])
def test_without_the_extra_a_command_says_what_to_install(no_extra, name, tmp_path, capsys):
    videos = record(tmp_path / "videos" / "a.mkv").parent
    assert command(name, videos, "-o", tmp_path / "out", "--labels") == 1
    assert capsys.readouterr().err.count('pip install ".[labels]"') == 1
    assert names_in(tmp_path) == ["videos"]


def test_without_the_extra_a_watcher_does_not_start(no_extra):
    with pytest.raises(ModelError, match="pip install"):
        Watcher(settings=Settings(labels=True))


def test_without_a_network_a_run_fails_before_any_work(hub, tmp_path):
    hub.online = False
    with pytest.raises(ModelError, match=r"no route to the hub\); check .* --label-model"):
        yard.run(yard.footage(), tmp_path / "out", "tracks", labels=True, on_progress=pytest.fail)
    assert names_in(tmp_path) == []


def test_only_weights_and_configuration_are_fetched_and_only_once(hub):
    hub.models[DEFAULT] += ["pytorch_model.bin", "modeling.py"]
    assert download_size(DEFAULT) == 167_000_000
    assert names_in(hub.cache) == []
    assert names_in(folder := fetch_model(DEFAULT)) == ["config.json", "model.safetensors"]
    hub.requests.clear()
    assert (fetch_model(DEFAULT), download_size(DEFAULT), hub.requests) == (folder, 0, [])


def test_a_download_that_was_cut_short_is_taken_up(hub):
    (fetch_model(DEFAULT) / "model.safetensors").unlink()
    assert (fetch_model(DEFAULT) / "model.safetensors").exists()


def test_a_name_that_the_hub_lacks_is_told(hub):
    assert download_size("no/such") is None
    with pytest.raises(ModelError, match=r"no/such: is no folder, .*404"):
        fetch_model("no/such")


def test_weights_in_a_pickle_are_refused(hub, model_folder):
    hub.models["old/model"] = ["config.json", "pytorch_model.bin"]
    (model_folder / "model.safetensors").rename(model_folder / "pytorch_model.bin")
    for name in "old/model", str(model_folder):
        with pytest.raises(ModelError, match=r"no \.safetensors weights"):
            load_detector(name)


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ({"auto_map": {}}, "cannot be loaded as an object detector: contains custom code"),
        ({"missing": ["head.weight"]}, "lacks some of"),
        ({"classes": ["table", "table row"]}, "knows no class of people"),
    ],
)
def test_a_model_that_will_not_do_is_named(hub, model_folder, config, words):
    (model_folder / "config.json").write_text(json.dumps(config))
    with pytest.raises(ModelError, match=words):
        load_detector(str(model_folder))
    assert hub.requests == []
