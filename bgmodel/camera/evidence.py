"""The one scale on which the fit and the camera's motion weigh evidence.

Every step takes its thresholds from here, so that none is tuned to a case of its own.
"""

COARSE_SIZE = 160  # pixels across the copies on which explanations are compared
NOISE_FLOOR = 2.0  # grey levels of noise that any video is taken to have
STANDS_OUT = 4.0  # units of noise from which a difference is unexplained
PEDESTAL = 8.0  # grey levels added to both sides of a ratio, which near black would be wild
# Shares: of the samples, of a picture, or of the corners that are tracked.
RARE, FEW, SOME, MUCH, MOST, NEARLY_ALL = 0.05, 0.1, 0.2, 0.4, 0.75, 0.85
CLEARLY = 0.6  # a rival explanation wins if it leaves at most this share of what was unexplained
WITNESSES = 3  # samples that must show a thing, for it to be believed
ROUNDS = 3  # of weighing entries anew by how well they fit, in a robust regression
