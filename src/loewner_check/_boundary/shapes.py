"""The shape of framed curves as evidence: two estimates of kappa, and any stretch."""

import numpy as np

from loewner._shared import Floats

from .._geometry import shape
from .evidence import Evidence
from .maps import Region
from .sampling import Unzipper
from .screening import Curves, some_of


def _is_channel(region: Region, longest_chord: float) -> bool:
    """Whether a box or a polygon is long, and too narrow for the chords to point every way."""
    width, length = sorted([region.right - region.left, region.top - region.bottom])
    return region.name in ("box", "polygon") and length > 4 * width and width < 1.5 * longest_chord


def measure_shape(
    unzipper: Unzipper, level: float, found: Evidence
) -> dict[str, dict[str, Floats]]:
    """Add to the evidence, and return a table for plotting."""
    framed, walls, notes = unzipper.framed, unzipper.region, found.report.notes
    stride, obstacle = shape.spacing(list(framed.curves.values()))
    if obstacle:
        found.is_too_short = obstacle == shape.TOO_SHORT
        notes.append(f"Dimension, winding and anisotropy are not used: {obstacle}.")
        return {}
    if walls.name not in ("disc", "polygon"):  # the least box round the points will do
        boxes = framed.reaches()
        walls = Region("box", "", *(f(boxes[:, k]) for k, f in enumerate([min, max] * 2)))

    def sums_of(index: int) -> Floats:
        return shape.chord_sums(framed.curves[index] + framed.starts[index], stride, walls.depth)

    sums = np.array(list(unzipper.each(sums_of, framed.curves, "measuring").values()))
    found.kappas |= shape.kappas_from_shape(sums)
    for name in ("fractal dimension", "winding angle"):
        if name not in found.kappas:
            found.is_too_short = True
            notes.append(f"The {name} is not used: it changes too much from scale to scale.")
    table = shape.chord_table(sums, stride, framed.turn)
    if table and _is_channel(unzipper.region, table["chords"]["length"][-1]):
        notes.append("The anisotropy is not used: so narrow a domain stretches any curve.")
    elif stretch := shape.anisotropy(sums, level):
        axis = (stretch.axis - np.degrees(np.angle(framed.turn))) % 180
        found.anisotropy = stretch._replace(axis=float(axis))
    return table


def undistorted(unzipper: Unzipper, stretch: shape.Anisotropy) -> Curves:
    """Up to 2,000 of the curves, with the stretch undone and their starting edge kept level."""
    framed = unzipper.framed
    mu = stretch.mu * framed.turn**2
    if abs(mu.imag) < stretch.error / 4:  # a slight false shear would spoil a box
        mu = mu.real
    placed = ((i, framed.curves[i] + framed.starts[i]) for i in some_of(framed.curves, 2000))
    return {index: (z - mu * z.conj()) / (1 - mu) for index, z in placed}
