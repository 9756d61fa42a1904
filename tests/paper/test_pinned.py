"""What seeds give, for each declared version of the paper's numerical code.

If a change makes one of these fail, stored results are out of date. Raise the version in that
folder's `NUMERICS`, and record the new numbers together with the new version here.
"""

import numpy as np
import pytest

import loewner
from loewner import _shared

CURVES = {
    "lerw": lambda: loewner.lerw(40, 1),
    "saw": lambda: loewner.saw(500, 1),
    "percolation": lambda: loewner.percolation(3000, 1),
    "sle": lambda: loewner.sle(3, 500, 1),
}


@pytest.mark.parametrize(
    ("name", "count", "centre", "vertical", "tilted"),
    [
        (
            "lerw",
            114,
            -13.98245614 + 18.64035088j,
            (429.126426, -10.036412),
            (430.263705, -10.244948),
        ),
        (
            "saw",
            501,
            5.20958084 + 80.51896208j,
            (5969.736055, -9.305638),
            (5981.032913, -10.766561),
        ),
        (
            "percolation",
            3001,
            121.99847904 + 94.06164612j,
            (12160.435174, 328.860038),
            (12177.860117, 328.942843),
        ),
        ("sle", 501, 0.09432036 + 0.99425159j, (1.0, -0.573035), (1.000859, -0.582963)),
    ],
)
def test_a_seeded_curve_and_the_end_of_its_driving_function(name, count, centre, vertical, tilted):
    curve = CURVES[name]()
    assert len(curve) == count and curve.mean() == pytest.approx(centre, abs=1e-7)
    for options in ({}, {"method": "direct"}, {"method": "blocks"}, {"slit": "tilted"}):
        driving = loewner.unzip(curve, **options)
        expected = tilted if "slit" in options else vertical
        assert (driving.t[-1], driving.u[-1]) == pytest.approx(expected, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("lerw", [-6.7232, 4.3981, -49.0742]),
        ("saw", [-29.4112, 19.9538, -8.5117]),
        ("percolation", [24.0596, -6.0351, 36.1843]),
    ],
)
def test_seeded_samples(model, expected):
    found = loewner.sample_driving(model, 3, [200.0], saw_steps=3000, chunk_size=2, progress=False)
    assert found.u.ravel() == pytest.approx(expected, abs=1e-4)


def test_a_rough_driving_function():
    driving = loewner.unzip(loewner.percolation(3000, 1), tolerance=1e-3)
    assert (driving.t[-1], driving.u[-1]) == pytest.approx((12160.428, 328.862), rel=2e-5)


def test_the_versions_that_these_numbers_belong_to():
    versions = _shared.SLE_NUMERICS | _shared.STATISTICS_NUMERICS | _shared.ROUGH_NUMERICS
    assert versions == {"zipper": 1, "models": 1, "statistics": 2, "sle": 2, "rough zipper": 1}


def test_the_dipolar_and_radial_equations():
    z = loewner.percolation(300, 1)
    z /= abs(z).max()
    dipolar = loewner.unzip(z, equation="dipolar")
    radial = loewner.unzip((1j - z) / (1j + z), equation="radial")
    ends = [dipolar.t[-1], dipolar.u[-1], radial.t[-1], radial.u[-1]]
    assert ends == pytest.approx([0.223739, 1.554462, 0.672603, 2.704512], abs=1e-5)


def test_the_statistics():
    u, times = np.random.default_rng(1).normal(size=(6000, 320)).cumsum(axis=1), np.arange(1, 321)
    found = [
        *loewner.fit_kappa(u, times),
        *loewner.brownian_tests(u, times).values(),
        *loewner.sharper_test(u, times),
        *loewner.resolution_check(u, times).extrapolated,
    ]
    expected = [1.012931, 0.027605, 0.703704, 0.317441, 0.28056, 0.399792, 0.338755, 0.245146]
    expected += [-0.000176, 0.003153, -0.111623, 0.911126, -0.002225, 0.006742, -0.659992, 0.509284]
    assert found == pytest.approx(expected, abs=1e-5)
