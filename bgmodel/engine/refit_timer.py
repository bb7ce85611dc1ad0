"""When a camera's background is fitted again: often at first, and after the scene has changed."""

import math

# The next fit begins after a share of the time so far, but within these seconds.
PAUSE_SHARE, SHORTEST_PAUSE, LONGEST_PAUSE = 1 / 3, 2.0, 30.0
# The scene has changed if, for these seconds, the masks hold so many times their usual share of
# the frame, and this much more.
CHANGE_SECONDS, CHANGE_TIMES, CHANGE_MARGIN = 5.0, 3.0, 0.03
USUAL_SECONDS = 120.0  # over which the usual share is the mean


class RefitTimer:
    """`due` is when the next fit should begin. All times are seconds on the model's clock."""

    def __init__(self, first: float) -> None:
        self.due = first
        self._usual, self._last = 0.0, 0.0  # the share, and when it was last noted
        self._calm, self._changed = 0.0, -math.inf  # when each was last so

    def note_fit(self, clock: float) -> None:
        pause = min(max(PAUSE_SHARE * clock, SHORTEST_PAUSE), LONGEST_PAUSE)
        # The first fit after a change has few samples of it, so more follow at doubling pauses.
        self.due = clock + min(pause, max(clock - self._changed, CHANGE_SECONDS))

    def note_unexplained(self, clock: float, share: float) -> bool:
        """Take the share of a frame that the model left over. True if the scene has changed.

        A fit is then due at once: after a bump, a turn or a switch to infrared, the false mask
        hides whoever comes.
        """
        if share <= CHANGE_TIMES * self._usual + CHANGE_MARGIN:
            self._calm = clock
        if clock > self._last:
            self._usual += (share - self._usual) * (clock - self._last) / min(clock, USUAL_SECONDS)
            self._last = clock
        changed = clock - max(self._calm, self._changed) >= CHANGE_SECONDS
        if changed:
            self.due = self._changed = clock
        return changed
