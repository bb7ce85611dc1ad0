"""The model file: a ZIP of a JSON header and NumPy arrays, with no pickle."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from bgmodel.background.model import Diagnostics, Model, segment_name, unpack
from bgmodel.errors import ModelError, OutputError
from bgmodel.files import replacing
from bgmodel.progress import CancelToken
from bgmodel.settings import Settings, settings_from_table
from bgmodel.sources import Source
from bgmodel.store import Store

FORMAT = "bgmodel model"
VERSION = 4
HEADER, TIMES, SEGMENT = "model.json", "times.npy", "stretch{:06}.npz"
LARGEST_MEMBER = 2 << 30


def save_model(model: Model, path: Path, cancel: CancelToken | None = None) -> None:
    """Write the model to one file, whole or not at all."""
    header = {
        "format": FORMAT,
        "format_version": VERSION,
        "source_name": model.source_name,
        "files": model.files,
        "fingerprint": model.fingerprint,
        "size": model.size,
        "first_frame": model.frames.start,
        "warnings": model.warnings,
        "damaged": model.damaged,
        "settings": asdict(model.settings),
        "stretches": [asdict(each) for each in model.segments],
    }
    times = io.BytesIO()
    np.save(times, model.times)
    try:
        with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
            archive.writestr(HEADER, json.dumps(header, indent=1))
            archive.writestr(TIMES, times.getvalue())
            for number in range(len(model.segments)):
                if cancel is not None:
                    cancel.raise_if_cancelled()
                archive.writestr(SEGMENT.format(number), model.packed(number))
    except OSError as error:
        raise OutputError(f"{path}: cannot save the model: {error.strerror}") from error


def load_model(path: str | os.PathLike[str], source: Source) -> Model:
    """Open a saved model of `source`; raises `ModelError` if it cannot serve that footage."""
    with _opened(Path(path)) as (archive, header):
        if header["fingerprint"] != source.fingerprint or tuple(header["size"]) != source.size:
            raise ModelError(
                f"{os.fspath(path)}: the model belongs to other footage ({header['source_name']}),"
                f" not to {source.name}"
            )
        return _assemble(header, archive)


def model_origin(path: Path) -> tuple[list[str], str, Settings]:
    """The files and the fingerprint of a saved model's footage, and its settings."""
    with _opened(path) as (_, header):
        files = header.get("files") or [header["source_name"]]
        return list(map(str, files)), header["fingerprint"], settings_from_table(header["settings"])


@contextmanager
def _opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, Any]]:
    if not path.is_file():
        raise ModelError(f"{path}: {'not a file' if path.exists() else 'no such file'}")
    try:
        with zipfile.ZipFile(path) as archive:
            header = json.loads(_read(archive, HEADER))
            _check_header(header, path)
            yield archive, header
    except PermissionError as error:
        raise ModelError(f"{path}: {error.strerror}") from error
    except (
        zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError,
        LookupError, TypeError, ValueError,
    ) as error:  # fmt: skip
        raise ModelError(f"{path}: the file is damaged, or is not a bgmodel model") from error


def _read(archive: zipfile.ZipFile, name: str) -> bytes:
    if archive.getinfo(name).file_size > LARGEST_MEMBER:
        raise ValueError(f"{name} is larger than any that we write")
    return archive.read(name)


def _check_header(header: Any, path: Path) -> None:
    if header["format"] != FORMAT:
        raise ValueError("another format")
    if header["format_version"] > VERSION:
        raise ModelError(
            f"{path}: saved by a newer bgmodel (model format {header['format_version']};"
            f" this one reads up to {VERSION})"
        )


def _assemble(header: Any, archive: zipfile.ZipFile) -> Model:
    times = np.load(io.BytesIO(_read(archive, TIMES)), allow_pickle=False)
    model = Model(
        settings=settings_from_table(header["settings"]),
        source_name=header["source_name"],
        fingerprint=header["fingerprint"],
        size=tuple(header["size"]),
        frames=range(header["first_frame"], header["first_frame"] + len(times)),
        times=times,
        warnings=tuple(header["warnings"]),
        damaged=header["damaged"],
        segments=tuple(map(Diagnostics.from_json, header["stretches"])),
        store=Store(),
        files=tuple(header.get("files", ())),
    )
    if model.segments[0].first_frame > model.frames[0]:
        raise ValueError("the first frames have no segment")
    for number, segment in enumerate(model.segments):
        packed = _read(archive, SEGMENT.format(number))
        for view in unpack(packed).views:
            if view.basis.shape[1:] != (3, *np.rint(view.extent * model.working_size)[::-1]):
                raise ValueError("a view of another size")
        model.store[segment_name(segment.first_frame)] = packed
    return model


def renumbered(model: Model, source: Source) -> Model:
    """The model under the source's frame numbers. In format 1, lost frames had none."""
    if not model.damaged:
        return model
    times = source.frame_index().times

    def index_at(time: float) -> int:
        return min(int(np.searchsorted(times, time - 1e-6)), len(times) - 1)

    frames = range(index_at(model.times[0]), index_at(model.times[-1]) + 1)
    if frames == model.frames:
        return model
    segments = tuple(replace(each, first_frame=index_at(each.start)) for each in model.segments)
    store = Store()
    for number, segment in enumerate(segments):
        store[segment_name(segment.first_frame)] = model.packed(number)
    times = times[frames.start : frames.stop]
    return replace(model, frames=frames, times=times, segments=segments, store=store)
