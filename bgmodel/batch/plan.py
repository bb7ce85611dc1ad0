"""What a batch is asked to do, and how much of that is left."""

import os
from dataclasses import dataclass
from pathlib import Path, PurePath

from bgmodel.batch import layout
from bgmodel.batch.discovery import Found, by_folder, find_videos
from bgmodel.batch.outcome import Outcome
from bgmodel.batch.receipt import finished_report
from bgmodel.errors import InputError, OutputError, SettingsError
from bgmodel.exports import parse_kinds
from bgmodel.progress import CancelToken
from bgmodel.settings import Settings

_FOR_THE_CONTACT_SHEET = ("plate", "events")


@dataclass(frozen=True, kw_only=True)
class Batch:
    """`overwrite` does finished videos again, and takes over a folder that holds other results."""

    folder: Path
    out_dir: Path
    settings: Settings
    exports: tuple[str, ...]
    overwrite: bool = False
    join: bool = False  # the videos of each folder are one recording

    @property
    def kinds(self) -> tuple[str, ...]:
        return parse_kinds([*self.exports, *_FOR_THE_CONTACT_SHEET, "stills"])

    def find(self, cancel: CancelToken) -> list[Found]:
        """The videos, once it is clear that the output folder may take their results."""
        layout.check_version(self.out_dir)
        ours = layout.is_batch_folder(self.out_dir)
        videos = find_videos(self.folder, cancel, passing_over=self.out_dir if ours else None)
        if not videos:
            raise InputError(f"{self.folder}: no videos in this folder or below it")
        self._check_apart(videos)
        videos = by_folder(videos) if self.join else videos
        if self.settings.recorded is not None and len(videos) > 1:
            raise SettingsError("recorded is the time of one recording, and this batch has several")
        if not (ours or self.overwrite):
            self._check_unused(videos)
        return videos

    def outcomes(self, videos: list[Found]) -> list[Outcome]:
        """Each video as still to do, or as failed if it could not even be looked at."""
        places = layout.result_places(self.out_dir, map(self._place_name, videos))
        return [
            Outcome(video.name, place, video.size, error=video.error)
            for video, place in zip(videos, places, strict=True)
        ]

    def resumed(self, outcome: Outcome) -> Outcome:
        """The outcome as done, if an earlier batch has left just what this one would write."""
        if self.overwrite or outcome.error:
            return outcome
        video, results = self.folder / outcome.name, self.out_dir / outcome.place
        # Release 0.1 made no stills, and the sheet can do without them.
        needed = parse_kinds([*self.exports, *_FOR_THE_CONTACT_SHEET])
        report = finished_report(video, results, self.settings, needed)
        return outcome if report is None else outcome.done(report)

    def _place_name(self, video: Found) -> PurePath:
        """The joined videos of the searched folder itself go by that folder's name."""
        return video.name if video.name.parts else PurePath(self.folder.resolve().name or "videos")

    def _check_apart(self, videos: list[Found]) -> None:
        """The batch folder is not searched, so footage in it would drop out of the next batch."""
        out_dir, folder = Path(os.path.realpath(self.out_dir)), self.folder.resolve()
        if out_dir.is_relative_to(folder):
            inside = out_dir.relative_to(folder)
            if any(video.name.is_relative_to(inside) for video in videos):
                raise OutputError(
                    f"{self.out_dir}: holds the recordings; choose another folder for the results"
                )

    def _check_unused(self, videos: list[Found]) -> None:
        places = [str(self._place_name(video)) for video in videos]
        for name in (layout.SUMMARY_NAME, layout.SHEET_NAME, *places):
            if os.path.lexists(self.out_dir / name):
                raise OutputError(
                    f"{self.out_dir}: already holds {name}, and no batch put it there;"
                    " use --overwrite to replace it"
                )
