"""The estimate of kappa, and the tests of whether driving functions are Brownian motions."""

NUMERICS = {"statistics": 2}  # see loewner_batch/_numerics.py for when to raise this
