"""Writes CSV files that open correctly in a spreadsheet."""

import codecs
import csv
import io
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

from bgmodel.files import replacing

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8, escaping text that a spreadsheet would run as a formula. None is left empty."""
    text = csv_text([header, *rows])
    # Excel needs a byte-order mark to read UTF-8, but it trips scripts, so ASCII goes without.
    path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace"))


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_cell(value) for value in row] for row in rows)
    return buffer.getvalue()


def add_columns(path: Path, columns: Sequence[str]) -> None:
    """Give a table that an earlier release began the columns that have been added since."""
    with path.open(encoding="latin-1", newline="") as file:  # which leaves every byte as it is
        rows = csv.reader(file)
        header = next(rows, [""])
        old = [header[0].removeprefix(codecs.BOM_UTF8.decode("latin-1")), *header[1:]]
        if not (new := list(columns[len(old) :])) or old != list(columns[: len(old)]):
            return
        with replacing(path) as draft, draft.open("w", encoding="latin-1", newline="") as wider:
            csv.writer(wider).writerows(chain([header + new], (r + [""] * len(new) for r in rows)))
            file.close()  # Windows replaces no open file


def unescaped(cell: str) -> str:
    escaped = cell.startswith("'") and cell[1:].lstrip().startswith(_FORMULA_STARTS)
    return cell[1:] if escaped else cell.strip()


def _cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
