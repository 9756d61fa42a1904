import mpmath
import naive
import numpy as np
import pytest

import loewner
from loewner import trace, unzip
from loewner._jit import kernel
from loewner._zipper.lanes import load, store
from loewner._zipper.logarithm import complex_log
from loewner._zipper.slits import TILTED, sweep

METHODS = ["tree", "blocks", "direct"]
SLITS = ["vertical", "tilted"]
every_zipper = pytest.mark.parametrize(("method", "slit"), [(m, s) for m in METHODS for s in SLITS])
SAMPLERS = {
    "lerw": lambda n, seed: loewner.lerw(int(n**0.8), seed)[: n + 1],
    "saw": loewner.saw,
    "percolation": loewner.percolation,
}


def assert_close(driving, t, u, tolerance):
    assert np.abs(driving.t - t).max() <= tolerance * t[-1]
    assert np.abs(driving.u - u).max() <= tolerance * np.abs(u).max()


@every_zipper
def test_a_vertical_line(method, slit):
    y = np.linspace(0, 3, 200)
    driving = unzip(5 + 1j * y, method=method, slit=slit)
    assert driving.t[0] == 0
    assert_close(driving, y**2 / 4, np.full(200, 5.0), 1e-7)


@pytest.mark.parametrize("alpha", [0.001, 0.1, 0.4, 0.75, 0.999])
def test_one_tilted_slit_is_an_exact_ray(alpha):
    tip = 2 * ((1 - alpha) / alpha) ** (0.5 - alpha) * np.exp(1j * np.pi * alpha)
    u = 2 * (1 - 2 * alpha) / np.sqrt(alpha * (1 - alpha))
    assert_close(unzip([0, tip], slit="tilted"), np.array([0, 1]), np.array([0, u]), 1e-12)


@pytest.mark.parametrize("slit", SLITS)
def test_the_curve_driven_by_t_is_recovered_ever_better(slit):
    errors = []
    for n in (100, 1000, 10_000):
        phi = np.linspace(0, 2, n + 1)[1:]
        driving = unzip([0, *(2 - 2 * phi / np.tan(phi) + 2j * phi)], slit=slit)
        t = 2 - 2 * phi / np.tan(phi) + 2 * np.log(phi / np.sin(phi))
        errors.append(max(abs(driving.t[1:] - t).max(), abs(driving.u[1:] - t).max()))
    assert errors[2] < errors[1] / 2.5 < errors[0] / 6 and errors[2] < 0.003


@pytest.mark.parametrize("model", SAMPLERS)
def test_against_sixty_digits(model):
    curve = SAMPLERS[model](250, 1)
    exact = naive.precise_zipper(curve)
    for method, tolerance in (("direct", 1e-11), ("tree", 1e-8), ("blocks", 1e-6)):
        assert_close(unzip(curve, method=method), *exact, tolerance)


@pytest.mark.parametrize("seed", range(4))
def test_tilted_slits_against_their_explicit_inverse(seed):
    rng = np.random.default_rng(seed)
    tips = rng.uniform(0.5, 2, 70) * np.exp(1j * np.pi * rng.uniform(0.3, 0.7, 70))
    curve, t, u = naive.tilted_curve(tips.tolist())
    for method, tolerance in (("direct", 1e-10), ("tree", 1e-8), ("blocks", 1e-5)):
        assert_close(unzip(curve, slit="tilted", method=method), t, u, tolerance)


@pytest.mark.parametrize("alpha", [1e-9, 1e-4, 0.02, 0.3, 0.5, 0.8, 1 - 1e-6])
def test_the_tilted_map_near_the_tip_the_sides_the_axis_and_far_away(alpha):
    rng = np.random.default_rng(2)
    tip = np.exp(1j * np.pi * alpha)
    with mpmath.workdps(60):
        angle = mpmath.arg(tip) / mpmath.pi
        left = abs(mpmath.mpc(tip)) * ((1 - angle) / angle) ** angle
        right = left * angle / (1 - angle)
        scale = float(min(left, right))
        around = 10 ** rng.uniform(-3, 9, 96) * np.exp(1j * np.pi * rng.random(96))
        along = rng.uniform(-1.5, 1.5, 32) + 1j * 10 ** rng.uniform(-6, -1, 32)
        z = np.r_[scale * around, along * float(left), along * float(right)]
        w = np.array(
            [complex((p + left) ** (1 - angle) * (p - right) ** angle) for p in z.tolist()]
        )
    xs, ys = (np.r_[part(tip), part(w), np.ones(16)] for part in (np.real, np.imag))
    sweep(TILTED, xs, ys, 0, 1, len(z) + 1)
    found = (xs + 1j * ys)[1 : len(z) + 1]
    sensitivity = abs((z + float(left)) * (z - float(right)) / z)  # dz / dlog(w)
    assert np.all(abs(found - z) <= 1e-13 * (sensitivity + abs(z) + 1))


def test_the_logarithm():
    @kernel
    def logs(x, y):
        for i in range(0, len(x), 16):
            real, imag = complex_log(load(x, i), load(y, i))
            store(x, i, real)
            store(y, i, imag)

    z = np.exp(np.random.default_rng(3).uniform(-np.pi, np.pi, (1600, 2)) @ [10, 1j])
    x, y = z.real.copy(), z.imag.copy()
    logs(x, y)
    np.testing.assert_allclose(x + 1j * y, np.log(z), rtol=1e-15, atol=1e-15)


@pytest.mark.parametrize("model", SAMPLERS)
@pytest.mark.parametrize(("slit", "n", "thinning"), [
    ("vertical", 20_000, 1), ("vertical", 30_000, 10), ("tilted", 2000, 1), ("tilted", 30_000, 20),
])  # fmt: skip
def test_the_tree_agrees_with_the_direct_method(model, slit, n, thinning):
    curve = SAMPLERS[model](n, 4)[::thinning]
    direct = unzip(curve, slit=slit, method="direct")
    assert_close(unzip(curve, slit=slit), direct.t, direct.u, 1e-8)


@pytest.mark.parametrize("method", ["tree", "blocks"])
def test_every_short_length(method):
    curve = loewner.saw(140, 5)
    whole = unzip(curve, method="direct")
    for n in range(2, 141):
        assert_close(unzip(curve[:n] + 1, method=method), whole.t[:n], whole.u[:n] + 1, 1e-6)


@pytest.mark.parametrize("slit", SLITS)
def test_blocks_get_better_with_more_terms_and_a_wider_margin(slit):
    curve = loewner.saw(1500, 6)
    exact = unzip(curve, slit=slit, method="direct").u

    def error(**options):
        return abs(unzip(curve, slit=slit, method="blocks", b=25, **options).u - exact).max()

    assert error(n=4) > 100 * error(n=10) > 1e4 * error(n=20)
    assert error(L=2) > 100 * error(L=6)


@every_zipper
@pytest.mark.parametrize("seed", range(3))
def test_scaling_translation_and_reflection(method, slit, seed):
    curve = list(SAMPLERS.values())[seed](300, seed)
    plain = unzip(curve, method=method, slit=slit)
    for scale in (1e-100, 0.37, 1e100):
        moved = unzip(scale * (7 - curve.conj()), method=method, slit=slit)
        assert_close(moved, scale**2 * plain.t, scale * (7 - plain.u), 1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_capacity_adds(seed):
    """Map out the first part by hand; the rest must then account for the remaining time."""
    curve = list(SAMPLERS.values())[seed % 3](400, seed)
    cut = np.random.default_rng(seed).integers(20, 150)
    whole, rest = unzip(curve), curve[cut + 1 :]
    for du, dt in zip(np.diff(whole.u[: cut + 1]), np.diff(whole.t[: cut + 1]), strict=True):
        rest = 1j * np.sqrt(-((rest - du) ** 2) - 4 * dt)
    assert whole.t[cut] + unzip([0, *rest]).t[-1] == pytest.approx(whole.t[-1], rel=1e-6)


@every_zipper
def test_t_max_stops_at_the_first_point_past_it(method, slit):
    curve = loewner.saw(2500, 7)
    whole = unzip(curve, method=method, slit=slit)
    for k in (1, 16, 17, 1300):
        part = unzip(curve, method=method, slit=slit, t_max=whole.t[k])
        assert np.array_equal(part.t, whole.t[: k + 1]) and np.array_equal(part.u, whole.u[: k + 1])
    assert len(unzip(curve, method=method, slit=slit, t_max=1e300).t) == len(curve)


@pytest.mark.parametrize("slit", SLITS)
@pytest.mark.parametrize("n", [4096, 4097, 70_000])
def test_threads_change_no_digit(n, slit):
    curve = loewner.percolation(n, 1)
    one = unzip(curve, slit=slit)
    for t_max in (None, one.t[n // 3]):
        more = unzip(curve, slit=slit, t_max=t_max)
        assert np.array_equal([more.t, more.u], [one.t[: len(more.t)], one.u[: len(more.t)]])
    assert np.array_equal(trace(one.t, one.u, workers=3), trace(one.t, one.u))


@pytest.mark.parametrize("scale", [1e-120, 1, 1e120])
def test_fjords_at_any_scale(scale):
    curve = scale * loewner.percolation(30_000, 12)
    direct = unzip(curve, method="direct")
    assert_close(unzip(curve), direct.t, direct.u, 1e-9)


def test_a_curve_long_enough_to_go_in_stages():
    y = np.sqrt(np.arange(300_000.0))
    assert_close(unzip(1 + 1j * y), y**2 / 4, np.ones_like(y), 1e-8)
    np.testing.assert_allclose(trace(y**2 / 4, np.ones_like(y)), 1 + 1j * y, rtol=1e-8)


@every_zipper
def test_awkward_but_valid_input(method, slit):
    def run(curve):
        return unzip(curve, method=method, slit=slit)

    curve = loewner.saw(100, 8)
    plain, xy = run(curve), np.column_stack([curve.real, curve.imag])
    curve.flags.writeable = xy.flags.writeable = False
    for form in (curve, xy, xy.astype(np.int16), xy.tolist(), list(curve), np.asfortranarray(xy)):
        assert np.array_equal(run(form).u, plain.u)

    repeats = np.random.default_rng(8).integers(1, 30, 101)
    assert np.array_equal(run(np.repeat(curve, repeats)).t, np.repeat(plain.t, repeats))
    assert run([3 + 0j]).u.tolist() == [3] and run([3 + 0j] * 2).t.tolist() == [0, 0]
    assert run(np.arange(40) + 0j).u == pytest.approx(np.arange(40), rel=1e-6)


@every_zipper
def test_an_arch_that_lands_on_the_axis_has_the_capacity_of_a_half_disc(method, slit):
    arch = 1 - np.exp(-1j * np.linspace(0, np.pi, 1500))
    driving = unzip(arch, method=method, slit=slit)
    assert driving.t[-1] == pytest.approx(0.5, rel=0.003)
    assert driving.u[-1] == pytest.approx(3, rel=0.003)


@every_zipper
def test_a_walk_that_meets_itself_and_the_axis_stays_finite(method, slit):
    for seed in range(5):
        walk = np.cumsum([0, *np.random.default_rng(seed).choice(naive.STEPS, 500)])
        driving = unzip(walk.real + 1j * abs(walk.imag), method=method, slit=slit)
        assert np.isfinite(driving.u).all() and np.all(np.diff(driving.t) >= 0)


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        ([0, 1j, complex(np.nan, 2)], "NaN at index 2"),
        ([[0, 0], [1, np.inf]], "infinity at index 1"),
        ([0, 1j, 1 + 1j, 1 - 1e-9j], "index 3 is below"),
        ([1j, 2j], "start on the real axis.*index 0"),
        (np.zeros((2, 5)), r"shape \(2, 5\).*transpose"),
        (np.zeros((4, 2), complex), "shape"),
        ([0.0, 1.0, 2.0], "complex"),
        ([[0, 0], [1]], "shape"),
        (["0", "1j"], "numbers"),
        ([], "empty"),
        (np.ma.array([0, 1j, 2j], mask=[0, 1, 0]), "masked value at index 1"),
        ([0, 1e200j], "rescale"),
        (np.broadcast_to(0j, 50_000_001), "limit of 50,000,000"),
    ],
)
def test_bad_curves(curve, message):
    with pytest.raises(ValueError, match=message):
        unzip(curve)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"slit": "curved"}, "unknown slit 'curved'.*'tilted'"),
        ({"method": "fast"}, "unknown method 'fast'"),
        ({"t_max": np.nan}, "t_max"),
        ({"t_max": -1}, "t_max"),
        ({"b": 10}, "belong to method='blocks'"),
        ({"method": "blocks", "b": 0}, "b must"),
        ({"method": "blocks", "n": 2.5}, "n must"),
        ({"method": "blocks", "L": 1}, "L must"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        unzip([0, 1j], **options)


def test_at_interpolates_and_refuses_to_extrapolate():
    driving = unzip([2, 3 + 2j])
    assert driving.at([0, 0.25, 1]).tolist() == [2, 2.25, 3] and driving.at(0.5) == 2.5
    for times in ([0.5, 1.001], [0.5, -1], [0.5, np.nan]):
        with pytest.raises(ValueError, match="index 1"):
            driving.at(times)


def test_distort():
    curve = np.array([1, 2 + 2j])
    assert loewner.distort(curve, 0.5).tolist() == [1, 2 + 1j] and curve[1] == 2 + 2j
    with pytest.raises(ValueError, match="factor"):
        loewner.distort(curve, 0)


@pytest.mark.parametrize("n", [1, 15, 16, 17, 100, 1500])
def test_trace_against_plain_composition(n):
    rng = np.random.default_rng(n)
    dt = rng.uniform(0.1, 1, n)
    du = rng.normal(0, np.sqrt(6 * dt))
    points = naive.trace(dt, du)
    curve = trace(np.cumsum([0, *dt]), np.cumsum([2, *du]))
    np.testing.assert_allclose(curve, [2, *(2 + points)], rtol=0, atol=1e-8 * abs(points).max())


@pytest.mark.parametrize("seed", range(4))
def test_trace_where_u_leaps_and_the_steps_of_time_vary_widely(seed):
    rng = np.random.default_rng(seed)
    dt = rng.lognormal(0, 2, 1500)
    du = rng.standard_cauchy(1500) * np.sqrt(dt)
    points = naive.trace(dt, du)
    curve = trace(np.cumsum([0, *dt]), np.cumsum([0, *du]))
    np.testing.assert_allclose(curve[1:], points, rtol=0, atol=1e-8 * abs(points).max())


def test_trace_of_u_equal_to_t():
    phi = np.linspace(1e-3, 2, 5000)
    t = np.r_[0, 2 - 2 * phi / np.tan(phi) + 2 * np.log(phi / np.sin(phi))]
    np.testing.assert_allclose(trace(t, t)[1:], 2 - 2 * phi / np.tan(phi) + 2j * phi, atol=3e-3)


@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
def test_the_round_trip(scale):
    t = np.linspace(0, 1, 20_001)
    u = np.r_[0, naive.brownian(2, 1, t[1:], np.random.default_rng(9))[0]]
    assert_close(unzip(trace(scale**2 * t, scale * u)), scale**2 * t, scale * u, 1e-7)


@pytest.mark.parametrize(
    ("t", "u", "message"),
    [
        ([0, 2, 1], [0, 0, 0], "decreases at index 2"),
        ([1, 2], [0, 0], "start at 0"),
        ([0, 1], [0, np.nan], "u has NaN at index 1"),
        ([0, 1], [0], "shapes"),
        ([], [], "non-empty"),
        ([0, 1], [0, 1j], "real"),
    ],
)
def test_bad_driving_functions(t, u, message):
    with pytest.raises(ValueError, match=message):
        trace(t, u)
