"""A fitted model: one stretch after another, kept on disk so that any length fits in memory."""

import io
import tempfile
import threading
import weakref
from dataclasses import dataclass, fields

import numpy as np

from bgmodel.errors import OutputError
from bgmodel.imaging import Array, Size, shrunk_size
from bgmodel.model.stretch import Stretch
from bgmodel.settings import Settings


@dataclass(frozen=True)
class Diagnostics:
    """Which frames one stretch serves, and what the solver did for it. Times are in seconds."""

    first_frame: int
    start: float
    end: float
    samples: int
    rank: int
    singular_values: tuple[float, ...]
    iterations: int
    converged: bool
    history: tuple[float, ...]
    block_seconds: tuple[float, ...]


class StretchStore:
    """Packed stretches in a nameless temporary file, which the system removes however we end."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._ends = [0]
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def append(self, packed: bytes) -> None:
        with self._lock:
            try:
                self._file.seek(self._ends[-1])
                rest = memoryview(packed)
                while rest:
                    rest = rest[self._file.write(rest) :]
            except OSError as error:
                where = tempfile.gettempdir()
                raise OutputError(f"{where}: cannot hold the model: {error.strerror}") from error
            self._ends.append(self._ends[-1] + len(packed))

    def packed(self, number: int) -> bytes:
        with self._lock:
            self._file.seek(self._ends[number])
            return self._file.read(self._ends[number + 1] - self._ends[number])


def pack(stretch: Stretch) -> bytes:
    """A stretch as an .npz archive. Half precision resolves an eighth of a grey level."""
    precision = np.float16 if stretch.contrast == 1 else np.float32
    arrays = {field.name: getattr(stretch, field.name) for field in fields(stretch)}
    buffer = io.BytesIO()
    np.savez(
        buffer,
        allow_pickle=False,
        **{name: _floats_as(a, precision) for name, a in arrays.items()},
    )
    return buffer.getvalue()


def unpack(packed: bytes) -> Stretch:
    with np.load(io.BytesIO(packed), allow_pickle=False) as arrays:
        values = {name: _floats_as(arrays[name], np.float32) for name in arrays}
    return Stretch(**(values if "exemplars" in values else _from_format_1(values)))


def _from_format_1(values: dict[str, Array]) -> dict[str, Array]:
    """It has no exemplars, and its spread is the standard deviation of slightly blurred planes."""
    luma, chroma = values["spread"]
    return values | {
        "spread": np.stack([1.3 * luma, 1.3 * chroma, 0.6 * luma, 2.2 * luma]),
        "contrast": np.array(1, np.float32),
        "false_alarms": np.zeros_like(luma),
        "exemplars": np.empty((0, 3, *luma.shape), np.uint8),
        "exemplar_frames": np.empty(0, int),
    }


def _floats_as(array: Array, kind: type) -> Array:
    return array.astype(kind) if array.dtype.kind == "f" else array


@dataclass(frozen=True, eq=False)
class Model:
    """The background of one input over one time range."""

    settings: Settings
    source_name: str
    fingerprint: str
    size: Size
    frames: range  # the input's frame indices
    times: Array  # seconds, one for each of `frames`
    warnings: tuple[str, ...]
    damaged: bool
    stretches: tuple[Diagnostics, ...]
    store: StretchStore

    @property
    def working_size(self) -> Size:
        return shrunk_size(self.size, self.settings.working_size)
