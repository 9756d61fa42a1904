"""The boundary method: a verdict on many curves that start on the edge of a known domain."""

from loewner import _statistics, _zipper

from .. import _geometry

# See loewner/_batch/numerics.py for when to raise this version.
NUMERICS = {"boundary": 3} | _geometry.NUMERICS | _statistics.NUMERICS | _zipper.NUMERICS
