"""The damage that FFmpeg reads past in silence, or takes for the end of the file."""

from bgmodel.sources.video.damage.framing import Framing, check_framing, has_no_index
from bgmodel.sources.video.damage.repair import (
    ForgivingFile,
    PatchedFile,
    Patches,
    bridge_fragments,
)
from bgmodel.sources.video.damage.truncation import check_truncation
from bgmodel.sources.video.damage.zero_runs import has_zero_run, is_blank

__all__ = [
    "ForgivingFile",
    "Framing",
    "PatchedFile",
    "Patches",
    "bridge_fragments",
    "check_framing",
    "check_truncation",
    "has_no_index",
    "has_zero_run",
    "is_blank",
]
