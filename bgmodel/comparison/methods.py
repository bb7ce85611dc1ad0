"""The methods that the paper compares. Importing this loads no numerical library."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

from bgmodel.errors import SettingsError
from bgmodel.settings import LIMITS, Settings
from bgmodel.settings.schema import Combine
from bgmodel.text import suggestion

DEFAULT_BLOCKS = 4, 20, 100
MOST_BLOCK_COUNTS = 8
_NAMES = {"proj": "DFC-Proj", "rp": "DFC-RP", "nys": "DFC-Nys", "partition": "Partition"}


@dataclass(frozen=True)
class Method:
    """A variant of DFC or, without `combine`, the base solver APG on the whole matrix."""

    combine: Combine | None = None
    ensemble: bool = False
    blocks: int = 1
    split: Literal["rows", "columns"] = "rows"

    @property
    def name(self) -> str:
        return _NAMES[self.combine] + "-Ens" * self.ensemble if self.combine else "APG"

    @property
    def options(self) -> dict[str, Any]:
        """Those of `solvers.dfc`. One block, left as it is, is the whole matrix."""
        return vars(self) | {"combine": self.combine or "partition"}

    def adopted(self, settings: Settings) -> Settings:
        """Return the settings under which a run uses this method."""
        own = {name: self.options[name] for name in ("combine", "ensemble", "blocks")}
        return replace(settings, method="plain", all_frames=False, solver="apg", **own)


APG = Method()
VARIANTS = {
    each.name: each
    for each in (
        Method("proj"), Method("proj", True), Method("rp"), Method("nys"), Method("nys", True),
        Method("partition"),
    )
}  # fmt: skip


def methods_for(blocks: Iterable[int], names: Iterable[str] = VARIANTS) -> list[Method]:
    """Return APG, which is the reference, and each variant at each number of blocks."""
    variants = [VARIANTS[name] for name in names if name != APG.name]
    return [APG, *(replace(each, blocks=count) for count in blocks for each in variants)]


def parse_blocks(text: str) -> list[int]:
    words, most = text.replace(",", " ").split(), LIMITS["blocks"][1]
    if not words or not all(word.isdecimal() and 2 <= float(word) <= most for word in words):
        raise SettingsError(
            f"the blocks must be numbers from 2 to {most}, such as 4,20; not {text!r}"
        )
    if len(counts := sorted(set(map(int, words)))) > MOST_BLOCK_COUNTS:
        raise SettingsError(
            f"give at most {MOST_BLOCK_COUNTS} numbers of blocks, not {len(counts)}"
        )
    return counts


def parse_methods(text: str) -> list[str]:
    known = {name.lower(): name for name in (APG.name, *VARIANTS)}
    for word in (words := text.replace(",", " ").split()) or [text]:
        if word.lower() not in known:
            raise SettingsError(f"unknown method {word!r}; {suggestion(word, known.values())}")
    return list(dict.fromkeys(known[word.lower()] for word in words))
