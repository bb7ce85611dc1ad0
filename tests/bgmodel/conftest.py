import importlib
import sys
from pathlib import Path

import pytest

from bgmodel import Settings
from bgmodel.labels.detector import load_detector
from tests.support import yard

_EXTRA = "huggingface_hub", "torch", "transformers"


@pytest.fixture(scope="session")
def yard_results(tmp_path_factory):
    """Not to be changed. Its model saves other tests the fit."""
    folder = tmp_path_factory.mktemp("yard")
    yard.run(yard.footage(), folder, "tracks,thumbnails,model", recorded=yard.RECORDED)
    return folder


@pytest.fixture
def no_extra(monkeypatch):
    """As if the extra `labels` were not installed."""
    for name in _EXTRA:
        monkeypatch.setitem(sys.modules, name, None)
    load_detector.cache_clear()
    yield
    load_detector.cache_clear()


@pytest.fixture
def hub(no_extra, monkeypatch, tmp_path_factory):
    """The packages of `support/fake_extra` in place of the extra, in worker processes too."""
    monkeypatch.syspath_prepend(Path(yard.__file__).with_name("fake_extra"))
    monkeypatch.setenv("HF_HUB_DISABLE_TELEMETRY", "1")
    for name in _EXTRA:
        del sys.modules[name]
        importlib.import_module(name)
    hub = sys.modules["huggingface_hub"]
    hub.cache = tmp_path_factory.mktemp("hub")
    hub.models[Settings.label_model] = ["config.json", "model.safetensors"]
    return hub


@pytest.fixture
def model_folder(hub, tmp_path_factory):
    folder = tmp_path_factory.mktemp("detector")
    for name in "config.json", "model.safetensors":
        (folder / name).write_text("{}")
    return folder
