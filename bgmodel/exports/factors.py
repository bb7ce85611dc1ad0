"""Writes factors.npz, the low-rank part L that the plain method found."""

import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from bgmodel.background import Model
from bgmodel.background.model import unpack
from bgmodel.background.view import View
from bgmodel.errors import ModelError
from bgmodel.imaging import Array
from bgmodel.imaging.colour import TO_RGB
from bgmodel.progress import CancelToken


def write_factors(path: Path, model: Model, cancel: CancelToken) -> None:
    """Each segment adds its components, whose weights are zero in the frames of the others."""

    def views() -> Iterator[View]:
        for number in range(len(model.segments)):
            cancel.raise_if_cancelled()
            if not (view := unpack(model.packed(number)).views[0]).columns.size:
                raise ModelError(f"{model.source_name}: this model has no factors; fit it again")
            yield view

    grey = not any(view.basis[:, 1:].any() for view in views())
    (width, height), frames = model.working_size, np.array(model.frames)
    shape = (height, width) if grey else (height, width, 3)
    owners = np.array([model.segment_at(index) for index in model.frames])

    def lefts() -> Iterator[Array]:
        for planes in (each for view in views() for each in view.basis):
            picture = planes[0] if grey else planes.transpose(1, 2, 0) @ TO_RGB.T
            yield picture.ravel() / (np.linalg.norm(picture) or 1)

    def rights() -> Iterator[Array]:
        for number, view in enumerate(views()):
            weights = view.states[view.column_of(frames)] / len(view.states) ** 0.5
            yield from weights.T * (owners == number)

    values = [value for each in model.segments for value in each.singular_values or [0]]
    with zipfile.ZipFile(path, "w") as archive:
        _write_columns(archive, "left", (int(np.prod(shape)), len(values)), lefts())
        _write_columns(archive, "right", (len(frames), len(values)), rights())
        for name, array in ("values", np.array(values, np.float32)), ("shape", np.array(shape)):
            with archive.open(f"{name}.npy", "w") as file:
                np.save(file, array)


def _write_columns(
    archive: zipfile.ZipFile, name: str, shape: tuple[int, int], columns: Iterable[Array]
) -> None:
    """One at a time, since those of a long recording would not fit in memory."""
    with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
        header = {"descr": "<f4", "fortran_order": True, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)
        file.writelines(column.astype("<f4").tobytes() for column in columns)
