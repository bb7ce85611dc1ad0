"""Finding the footage that a review, a model or a report was made from."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from bgmodel.errors import InputError
from bgmodel.settings import Settings, input_options
from bgmodel.sources import Source, open_source

_FOLDERS_UP = 4


class FootageMissing(InputError):
    """The user may know where it is."""


def locate(
    files: Sequence[str], fingerprint: str, settings: Settings, owner: Path, chosen: Path | None
) -> Source:
    """Where it was, or where it would be if it was moved along with `owner`, or at `chosen`."""
    for paths in _candidates(files, owner.absolute(), chosen):
        if paths and all(map(os.path.exists, paths)):
            with suppress(InputError):
                source = open_source(paths, **input_options(settings))
                if source.fingerprint == fingerprint:
                    return source
    if chosen is not None:
        raise InputError(f"{chosen}: is not the footage that {owner} was made from")
    raise FootageMissing(f"{owner}: its footage is gone or has changed ({', '.join(files[:3])})")


def _candidates(files: Sequence[str], owner: Path, chosen: Path | None) -> Iterator[list[Path]]:
    parts = [PureWindowsPath(file).parts for file in files]  # which takes either kind of slash
    if chosen is not None:
        yield [chosen]
        yield [chosen.parent]  # one picture of a folder was chosen
        yield [chosen.with_name(each[-1]) for each in parts]
        return
    yield [Path(file).absolute() for file in files]
    for folder in owner.parents[:_FOLDERS_UP]:
        for length in range(1, _FOLDERS_UP):
            yield [folder.joinpath(*each[-length:]) for each in parts]
