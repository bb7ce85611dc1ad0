"""All of the window's state, wired together."""

from PySide6.QtCore import QObject

from ui.state.camera import Camera
from ui.state.comparing import Comparing
from ui.state.counts import Counts
from ui.state.events import EventList
from ui.state.exporting import Exporter
from ui.state.history import History
from ui.state.inspector import Inspector
from ui.state.jobs import Job
from ui.state.labelling import Labelling
from ui.state.nuisances import NuisanceList
from ui.state.objects import ObjectList
from ui.state.player import Player
from ui.state.recordings import Recordings
from ui.state.search import Search
from ui.state.session import Session
from ui.state.shapes import ShapeEditor
from ui.state.stills import Stills
from ui.state.synopsis import SynopsisPlayer
from ui.state.time_span import TimeSpan
from ui.state.viewport import Viewport
from ui.state.warnings import Warnings


class Workspace(QObject):
    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        session = self.session = Session(self)
        self.viewport = Viewport(self)
        session.footage_changed.connect(self._fit_footage)
        self.search = Search(session)
        self.player = Player(session, self.search)
        self.player.playing_changed.connect(
            lambda: self.search.make_room(playing=self.player.playing)
        )
        self.events = EventList(session, self.search, self.player)
        self.objects = ObjectList(session, self.search, self.player)
        self.nuisances = NuisanceList(session, self.search, self.player)
        self.counts = Counts(session, self.search, self.player, self.objects)
        self.labelling = Labelling(session, self.search)
        self.synopsis = SynopsisPlayer(session, self.search, self.objects, self.player)
        self.active: EventList | ObjectList | Counts = self.events  # the list that the keys drive
        self.stills = Stills(session)
        self.time_span = TimeSpan(session, self.player)
        self.shapes = ShapeEditor(session, self.player)
        self.shapes.area_drawn.connect(self._narrow_to)
        self.history = History(session)
        self.exporter = Exporter(session, self.search)
        self.comparing = Comparing(session)
        self.warnings = Warnings(session, self.search, self.player)
        self.recordings = Recordings(session)
        self.inspector = Inspector(session, self.player)
        self.camera = Camera(session, self.search, self.player, self.stills)
        self.camera.resized.connect(lambda size: self.viewport.set_frame(size, 1))
        session.footage_changed.connect(self._play_demo)

    @property
    def job(self) -> Job | None:
        """The one on show: what the user has asked for comes before the search."""
        return self.session.job or self.search.job

    def cancel(self) -> None:
        (self.session if self.session.job else self.search).cancel()

    def activate(self, listing: EventList | ObjectList | Counts) -> None:
        self.active = listing
        listing.changed.emit()

    def _narrow_to(self, area: list[tuple[float, float]]) -> None:
        (self.objects if self.active is self.objects else self.events).narrow(area=tuple(area))

    def play_events_only(self, only: bool) -> None:
        self.player.set_playlist(self.events.span_from if only else None)

    def call_this_frame_empty(self) -> None:
        if footage := self.session.footage:
            index = self.player.index
            time = footage.time_of(index)
            rounded = round(time + 0.0005, 3)  # readable, and still within the frame
            within = rounded < footage.time_of(index + 1) and round(time, 3) < time
            self.session.change(empty=rounded if within else time, background=None)

    def start_range_at(self, index: int) -> None:
        """Make frame `index` the first of the time range."""
        if footage := self.session.footage:
            start, end = footage.cut_before(index), self.session.settings.end
            self.session.change(start=start, end=end if end and end > start else None)

    def end_range_at(self, index: int) -> None:
        """Make frame `index` the last of the time range."""
        if footage := self.session.footage:
            start = self.session.settings.start
            end = footage.cut_before(index + 1) if index + 1 < footage.frame_count else None
            self.session.change(start=start if end is None or start < end else 0.0, end=end)

    def _play_demo(self) -> None:
        if self.session.footage and self.session.footage.is_demo:
            self.player.set_playing(True)

    def _fit_footage(self) -> None:
        if footage := self.session.footage:
            self.viewport.set_frame(footage.source.size, float(footage.source.pixel_aspect))
