"""The bulk method: kappa and a verdict from windows along long curves, in any domain."""

from loewner import _zipper

from .. import _geometry, _lines

# See loewner/_batch/numerics.py for when to raise this version.
NUMERICS = {"bulk": 3} | _geometry.NUMERICS | _lines.NUMERICS | _zipper.NUMERICS
