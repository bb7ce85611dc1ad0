"""The one scale from which tracking takes its thresholds, so that none is tuned to its own case."""

INSTANT, MOMENT, WHILE = 0.3, 1.0, 5.0  # seconds
TRACE, SLIGHT, SOME, HALF, MOST = 0.09, 0.18, 0.35, 0.5, 0.7  # shares, mostly of an object's size
MIN_HITS = 4  # observations, after which a tracklet may go unseen or hide in another's blob
