"""Getting a detector's files. Importing this loads no numerical library."""

import importlib.util
import os
from contextlib import suppress
from pathlib import Path

from bgmodel.errors import ModelError

_PACKAGES = "huggingface_hub", "torch", "transformers"
_FILES = ["*.json", "*.safetensors"]  # never a pickle, and never a model's own code


def require_extra() -> None:
    if not all(map(importlib.util.find_spec, _PACKAGES)):
        raise ModelError(
            "labels need PyTorch and Transformers; in bgmodel's checkout, run"
            ' pip install ".[labels]"'
        )


def find_model(name: str) -> Path | None:
    """Its folder, if it is on this machine."""
    require_extra()
    if os.path.isdir(folder := Path(name).expanduser()):  # noqa: PTH112 (never raises)
        if not any(folder.glob("*.safetensors")):
            raise ModelError(f"{name}: holds no .safetensors weights, and no others are loaded")
        return folder
    from huggingface_hub import snapshot_download

    with suppress(OSError, ValueError):
        folder = Path(snapshot_download(name, allow_patterns=_FILES, local_files_only=True))
        if any(folder.glob("*.safetensors")) and (folder / "config.json").exists():
            return folder
    return None


def download_size(name: str) -> int | None:
    """The bytes that `fetch_model` would download, if the hub says; 0 if it is here already."""
    if find_model(name):
        return 0
    from huggingface_hub import get_hf_file_metadata, hf_hub_url

    with suppress(Exception):  # the client's errors have no common class
        return get_hf_file_metadata(hf_hub_url(name, "model.safetensors")).size  # type: ignore[no-any-return]
    return None


def fetch_model(name: str) -> Path:
    """Its folder. The network is used only if it is not on this machine."""
    if folder := find_model(name):
        return folder
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
    from huggingface_hub import snapshot_download

    try:
        folder = Path(snapshot_download(name, allow_patterns=_FILES))
    except Exception as error:
        cause = str(error).strip().partition("\n")[0][:120] or type(error).__name__
        raise ModelError(
            f"{name}: is no folder, and cannot be downloaded from the Hugging Face hub ({cause});"
            " check the name and the network, or give a folder with --label-model"
        ) from None
    if not any(folder.glob("*.safetensors")):
        raise ModelError(f"{name}: has no .safetensors weights, and no others are loaded")
    return folder
