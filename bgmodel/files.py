"""Writing a file whole or not at all."""

import os
import secrets
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which then takes the place of `path` in one step."""
    # Not made of the name itself, which may be as long as a name can be.
    prefix = f".bgmodel-draft-{zlib.crc32(os.fsencode(path.name)):08x}-"
    draft = path.parent / f"{prefix}{secrets.token_hex(4)}"
    try:
        yield draft
        draft.replace(path)
    finally:
        with suppress(OSError):
            for left in path.parent.glob(f"{prefix}*"):  # a killed run's too
                left.unlink()
