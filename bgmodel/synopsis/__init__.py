"""A short video in which objects from different times are shown at once.

The problem is posed as by Pritch, Rav-Acha and Peleg (2008): shift each object's tube in time, at
the least cost in overlap. Tubes that interact are placed as one group, and greedily.
"""

from bgmodel.synopsis.making import NoSynopsis, write_synopsis
from bgmodel.synopsis.plan import Synopsis

__all__ = ["NoSynopsis", "Synopsis", "write_synopsis"]
