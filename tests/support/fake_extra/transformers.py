"""A detector that takes whatever is red for a car, and whatever is blue for a person."""

import json
from types import SimpleNamespace

import numpy as np

logging = SimpleNamespace(set_verbosity_error=tuple, disable_progress_bar=tuple)
crops = []  # the shape of each that it was shown


def _config(folder, trust_remote_code):
    config = json.loads((folder / "config.json").read_text())
    if "auto_map" in config and trust_remote_code is False:
        raise ValueError("contains custom code which must be executed")
    return config


class AutoImageProcessor:
    size = (("shortest_edge", 800),)

    @classmethod
    def from_pretrained(cls, folder, *, local_files_only, trust_remote_code=None):
        assert local_files_only
        _config(folder, trust_remote_code)
        return cls()

    def __call__(self, images, **_):
        return {"pixels": images}

    def post_process_object_detection(self, found, **_):
        keys = "labels", "scores", "boxes"
        return [{key: np.array([each[n] for each in found]) for n, key in enumerate(keys)}]


class AutoModelForObjectDetection:
    @classmethod
    def from_pretrained(
        cls, folder, *, use_safetensors, local_files_only, output_loading_info,
        trust_remote_code=None,
    ):  # fmt: skip
        assert use_safetensors
        assert local_files_only
        config, model = _config(folder, trust_remote_code), cls()
        classes = config.get("classes", ["car", "person"])
        model.config = SimpleNamespace(id2label=dict(enumerate(classes)))
        return model, {"missing_keys": config.get("missing", [])}

    def __call__(self, pixels):
        crops.append(pixels.shape)
        found = []
        for number, channel in enumerate((0, 2)):
            ys, xs = np.nonzero(pixels[..., channel].astype(int) - pixels[..., 1] > 90)
            if len(xs):
                box = np.divide([xs.min(), ys.min(), xs.max(), ys.max()], pixels.shape[1::-1] * 2)
                found.append((number, 0.9, box))
        return found
