"""Describes what a batch is asked to do, and works out which videos are still to be done."""

import os
from dataclasses import dataclass
from pathlib import Path, PurePath

from bgmodel.batch import layout
from bgmodel.batch.discovery import VideoFile, by_folder, find_videos
from bgmodel.batch.outcome import Outcome
from bgmodel.batch.receipt import finished_report
from bgmodel.errors import InputError, OutputError, SettingsError
from bgmodel.exports import check_method, parse_kinds
from bgmodel.exports.batch_marker import check_version, is_batch_folder
from bgmodel.progress import CancelToken
from bgmodel.settings import Settings

_FOR_THE_CONTACT_SHEET = ("plate", "events")


@dataclass(frozen=True, kw_only=True)
class Batch:
    """Holds a batch's options. `overwrite` redoes finished videos and replaces other results."""

    folder: Path
    out_dir: Path
    settings: Settings
    exports: tuple[str, ...]
    overwrite: bool = False
    join: bool = False  # the videos of each folder are one recording

    @property
    def kinds(self) -> tuple[str, ...]:
        return parse_kinds([*self.exports, *_FOR_THE_CONTACT_SHEET, "stills"])

    def find(self, cancel: CancelToken) -> list[VideoFile]:
        """Return the videos to process, after checking that the output folder can be used."""
        check_method(self.exports, self.settings)
        check_version(self.out_dir)
        ours = is_batch_folder(self.out_dir)
        videos = find_videos(self.folder, cancel, skip=self.out_dir if ours else None)
        if not videos:
            raise InputError(f"{self.folder}: no videos in this folder or below it")
        self._check_no_videos_in_output(videos)
        videos = by_folder(videos) if self.join else videos
        if self.settings.recorded is not None and len(videos) > 1:
            raise SettingsError("recorded is the time of one recording, and this batch has several")
        if not (ours or self.overwrite):
            self._check_output_unused(videos)
        return videos

    def outcomes(self, videos: list[VideoFile]) -> list[Outcome]:
        """Return a pending outcome for each video, or a failed one if it could not be read."""
        places = layout.result_folders(self.out_dir, map(self._folder_name, videos))
        return [
            Outcome(video.name, place, video.size, error=video.error)
            for video, place in zip(videos, places, strict=True)
        ]

    def resumed(self, outcome: Outcome) -> Outcome:
        """Mark the outcome as done if an earlier batch has already written the same results."""
        if self.overwrite or outcome.error:
            return outcome
        video, results = self.folder / outcome.name, self.out_dir / outcome.place
        # Release 0.1 made no stills, and the sheet can do without them.
        needed = parse_kinds([*self.exports, *_FOR_THE_CONTACT_SHEET])
        report = finished_report(video, results, self.settings, needed)
        return outcome if report is None else outcome.done(report)

    def _folder_name(self, video: VideoFile) -> PurePath:
        """Return the video's name or, for the searched folder's joined videos, its name."""
        return video.name if video.name.parts else PurePath(self.folder.resolve().name or "videos")

    def _check_no_videos_in_output(self, videos: list[VideoFile]) -> None:
        """Refuse an output folder that holds videos, because the next batch would skip them."""
        out_dir, folder = Path(os.path.realpath(self.out_dir)), self.folder.resolve()
        if out_dir.is_relative_to(folder):
            inside = out_dir.relative_to(folder)
            if any(video.name.is_relative_to(inside) for video in videos):
                raise OutputError(
                    f"{self.out_dir}: holds the recordings; choose another folder for the results"
                )

    def _check_output_unused(self, videos: list[VideoFile]) -> None:
        places = [str(self._folder_name(video)) for video in videos]
        for name in (layout.SUMMARY_NAME, layout.SHEET_NAME, *places):
            if os.path.lexists(self.out_dir / name):
                raise OutputError(
                    f"{self.out_dir}: already holds {name}, and no batch put it there;"
                    " use --overwrite to replace it"
                )
