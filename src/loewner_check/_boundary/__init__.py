"""The boundary method: a verdict on many curves that start on the edge of a known domain."""

from loewner._shared import STATISTICS_NUMERICS, ZIPPER_NUMERICS

from .. import _geometry

# See loewner_batch/_numerics.py for when to raise this version.
NUMERICS = {"boundary": 4} | _geometry.NUMERICS | STATISTICS_NUMERICS | ZIPPER_NUMERICS
