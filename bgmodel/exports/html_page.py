"""Writes HTML pages from the Jinja2 templates in the `templates` folder."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from bgmodel.text import counted, format_time, printable

if TYPE_CHECKING:
    import jinja2


def write_page(path: Path, template: str, **values: object) -> None:
    """Fill `template` with `values`, escaping all text, and write it to `path` piece by piece.

    A value may be a generator, so that a large page is never in memory as a whole.
    """
    # A file name may hold bytes that are not valid text.
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="\n") as page:
        page.writelines(_environment().get_template(template).generate(values))


@cache
def _environment() -> "jinja2.Environment":
    import jinja2  # here, to keep start-up quick

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bgmodel.exports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        auto_reload=False,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(counted=counted, time=format_time, printable=printable)
    return environment
