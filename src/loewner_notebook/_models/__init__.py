"""A user's model, on its one path: it is loaded, tried in a pilot, sampled, and given caveats."""

from loewner_check._shared import BOUNDARY_NUMERICS

# See loewner_batch/_numerics.py for when to raise this version.
NUMERICS = {"own models": 2} | BOUNDARY_NUMERICS
