"""Cheap content identities: they survive a rename or a copy, and read only a sample."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

_BLOCK = 1 << 16
_BLOCKS = 32


def spread(count: int, most: int) -> list[int]:
    """Up to `most` evenly spaced indices below `count`, the first and the last among them."""
    if count <= most:
        return list(range(count))
    return [step * (count - 1) // (most - 1) for step in range(most)]


def digest(parts: Iterable[bytes]) -> str:
    summary = hashlib.sha256()
    for part in parts:
        summary.update(part)
    return summary.hexdigest()[:32]


def file_fingerprint(path: Path, size: int | None = None) -> str:
    """Of the whole file, or of what it was when it had only `size` bytes."""
    size = path.stat().st_size if size is None else size
    parts = [str(size).encode()]
    with path.open("rb") as file:
        for block in spread(-(-size // _BLOCK), _BLOCKS):
            file.seek(block * _BLOCK)
            parts.append(file.read(min(_BLOCK, size - block * _BLOCK)))
    return digest(parts)
