"""What the shape of curves says: their dimension, their winding and their anisotropy."""

# See loewner/_batch/numerics.py for when to raise this version.
NUMERICS = {"geometry": 2}
