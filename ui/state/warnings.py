"""The warnings about the footage, of which one at a time is on show."""

from PySide6.QtCore import QObject, Signal

from bgmodel.review.advice import Advice, advice_from
from ui.state.player import Player
from ui.state.search import Search
from ui.state.session import Session


class Warnings(QObject):
    """`all` are those that the user has not dismissed."""

    changed = Signal()

    def __init__(self, session: Session, search: Search, player: Player) -> None:
        super().__init__(session)
        self._search, self._dismissed = search, set[Advice]()
        self.all: list[Advice] = []
        session.leaving.connect(self._dismissed.clear)
        for signal in session.details_changed, search.changed:
            signal.connect(self._list)
        # A folder's images are read, and found to be damaged, only once they are needed.
        player.shown_changed.connect(lambda: None if player.playing else self._list())

    @property
    def shown(self) -> Advice | None:
        return self.all[0] if self.all else None

    def dismiss(self) -> None:
        self._dismissed.update(self.all[:1])
        self._list()

    def _list(self) -> None:
        listed = [a for a in map(advice_from, self._search.warnings) if a not in self._dismissed]
        if listed != self.all:
            self.all = listed
            self.changed.emit()
