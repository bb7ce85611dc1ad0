"""Any frame's background, across the segments of a model and up to the input's size."""

from dataclasses import dataclass, field
from functools import lru_cache, partial

import cv2
import numpy as np

from bgmodel.background.anchors import read_anchors
from bgmodel.background.loaded import KEPT, LoadedSegment, load_segment
from bgmodel.background.model import FADE_FRAMES, Model
from bgmodel.background.segment import Placement
from bgmodel.background.view import Estimate, View, network_size
from bgmodel.camera.evidence import SOME
from bgmodel.camera.panorama import stitch
from bgmodel.imaging import Array, Size, planes_to_rgb, resize_planes, size_of, to_bytes
from bgmodel.imaging.homographies import to_fractions
from bgmodel.imaging.poses import Pose
from bgmodel.sources import Source


@dataclass(frozen=True, eq=False)
class AlignedModel:
    """The model as one frame sees it."""

    loaded: LoadedSegment
    placement: Placement
    index: int
    small_size: Size
    _views: dict[Size, View] = field(default_factory=dict)

    def view(self, size: Size) -> View:
        """At the working size or the network's."""
        own, warp = self.loaded.views[self.placement.view], self.placement.warp
        view = own.small if size == self.small_size else own.view
        if warp is not None and size not in self._views:
            self._views[size] = view.brought_into(warp, size, self.small_size, self.index)
        return self._views.get(size, view)

    def fine_detail(self) -> Array:
        """Return `LoadedView.fine_detail` where this frame has it."""
        detail = self.loaded.views[self.placement.view].fine_detail
        return self.in_frame(detail, size_of(detail))

    def in_frame(self, plane: Array, size: Size) -> Array:
        warp = self.placement.warp
        return plane if warp is None else warp.into_frame(size).of(plane)


class Backgrounds:
    """Keeps only the segments in use in memory, and fades from each into the next."""

    def __init__(self, source: Source, model: Model) -> None:
        self._source, self._model = source, model
        self._at = lru_cache(maxsize=KEPT)(partial(load_segment, model))

    def align(self, frame: Array, index: int, *, later: bool = False) -> AlignedModel | None:
        """For centred planes at the network's size; None if they cannot be placed."""
        serving = self._at(self._model.segment_at(index) + later)
        placement = serving.segment.place(frame[0], index)
        return (
            None if placement is None else AlignedModel(serving, placement, index, size_of(frame))
        )

    def estimate(self, frame: Array, aligned: AlignedModel | None) -> Estimate:
        """For centred planes at the working size or the network's."""
        if aligned is None:
            return Estimate(frame, frame)
        size, index = size_of(frame), aligned.index
        own, share = aligned.view(size).estimate(frame, index), self._share_of_next(index)
        if share <= 0 or aligned.placement.warp is not None:
            return own
        following = self.align(resize_planes(frame, aligned.small_size), index, later=True)
        if following is None or following.placement.warp is not None:
            return own
        later = following.view(size).estimate(frame, index)
        return Estimate(own.background + share * (later.background - own.background), frame)

    def picture(self, background: Array, aligned: AlignedModel | None) -> Array:
        """A background at the working size, as RGB at the input's."""
        return planes_to_rgb(self.planes(background, aligned, self._model.size, self._model.size))

    def planes(
        self, background: Array, aligned: AlignedModel | None, size: Size, chroma_size: Size
    ) -> list[Array]:
        """Return a background at the working size as bytes of Y at `size`, and of Cb and Cr."""
        luma, *chroma = to_bytes(background)
        luma = resize_planes(luma, size)
        if aligned and size[0] > self._model.working_size[0]:
            detail = aligned.loaded.detail(self._source, aligned.placement.view, size)
            if detail is not None:
                luma = cv2.multiply(luma, aligned.in_frame(detail, size), dtype=cv2.CV_8U)
        return [luma, *(resize_planes(each, chroma_size) for each in chroma)]

    def preview(self, estimate: Estimate, aligned: AlignedModel | None) -> Array:
        """An estimate at the network's size, as RGB at the working size."""
        planes = resize_planes(to_bytes(estimate.background), self._model.working_size)
        if aligned and size_of(planes) != size_of(estimate.background):
            planes[0] = cv2.multiply(planes[0], aligned.fine_detail(), dtype=cv2.CV_8U)
        return planes_to_rgb(planes)

    def plate(self) -> tuple[Array, Array]:
        """The first frame's view or, if the camera pans, its scene's panorama; as RGB.

        Also gives the matrix from that frame's fractions to the picture's.
        """
        model, first = self._model, self._model.frames[0]
        serving, placement = self.serving(first), None
        segment = serving.segment
        if len(segment.views) > 1 or segment.pans:
            placement = self._anchor(first, float(model.times[0]))
        placement = placement or Placement(segment.likely_views(first)[0])
        view = segment.views[placement.view]
        if segment.pans:
            views = [each.tile() for each in segment.views if each.scene == view.scene]
            return stitch(views, segment.pose(placement), model.size)
        aligned = AlignedModel(
            serving, Placement(placement.view), first, network_size(model.working_size)
        )
        return self.picture(view.basis[0], aligned), np.eye(3)

    def pose(self, aligned: AlignedModel) -> Pose | None:
        """None if the camera never moves in that segment."""
        segment = aligned.loaded.segment
        if not len(segment.sample_frames):
            return None
        fit = self._model.segments[self._model.segment_at(aligned.index)].end
        matrix = segment.pose(aligned.placement) @ to_fractions(self._model.size)
        return Pose(fit, int(segment.views[aligned.placement.view].scene), matrix)

    def from_anchor(self, time: float, index: int, scene: int | None) -> Array | None:
        """From the fractions of the frame at `time` to a scene's plane in frame `index`'s segment.

        None if it shows another scene. A fixed camera's plane is its frame, and its scene is None.
        """
        segment, placement = self.serving(index).segment, self._anchor(index, time)
        if placement and scene in (None, int(segment.views[placement.view].scene)):
            return segment.pose(placement)
        if segment.pans:
            return None
        # A fixed camera may not know its own view under other light, so shapes stay as they are.
        return next(view.pose for view in segment.views if scene in (None, int(view.scene)))

    def _anchor(self, index: int, time: float) -> Placement | None:
        serving, model = self.serving(index), self._model
        if time not in serving.anchors:
            read_anchors(self._source, model, [time])
            serving.anchors[time] = serving.segment.search(model.anchors[time], 2**62)
        return serving.anchors[time]

    def serving(self, index: int) -> LoadedSegment:
        return self._at(self._model.segment_at(index))

    def _share_of_next(self, index: int) -> float:
        """The next segment fades in before it starts, over some of the time that it looks back."""
        model, number = self._model, self._model.segment_at(index)
        if number + 1 == len(model.segments) or model.settings.plain:
            return 0
        later = model.segments[number + 1]
        if self._source.camera_at(index).stop <= later.first_frame:
            return 0
        seconds_left = later.start - model.times[index - model.frames.start]
        return 1 - max(
            (later.first_frame - index) / FADE_FRAMES,
            float(seconds_left) / (SOME * model.settings.parked_after),
        )
