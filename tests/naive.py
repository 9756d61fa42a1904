"""Slow, plain references that share no code with the package."""

import itertools

import mpmath
import numpy as np

STEPS = (1, -1, 1j, -1j)


def precise_zipper(curve):
    """The vertical-slit zipper in 60-digit arithmetic."""
    with mpmath.workdps(60):
        points = [mpmath.mpc(z) - curve[0] for z in curve[1:]]
        t, u = [0], [mpmath.mpf(curve[0].real)]
        while points:
            tip, *points = points
            t.append(t[-1] + tip.imag**2 / 4)
            u.append(u[-1] + tip.real)
            points = [1j * mpmath.sqrt(-((z - tip.real) ** 2) - tip.imag**2) for z in points]
        return np.array(t, dtype=float), np.array(u, dtype=float)


def tilted_curve(tips):
    """The curve made of tilted slits with these tips, and its t and U, by the explicit formulas."""
    with mpmath.workdps(60):
        points, dt, du = [], [], []
        for tip in reversed(tips):
            r, alpha = abs(mpmath.mpc(tip)), mpmath.arg(tip) / mpmath.pi
            left = r * ((1 - alpha) / alpha) ** alpha
            right = r * (alpha / (1 - alpha)) ** (1 - alpha)
            points = [tip] + [(z + left) ** (1 - alpha) * (z - right) ** alpha for z in points]
            dt.append(r**2 * alpha ** (1 - 2 * alpha) * (1 - alpha) ** (2 * alpha - 1) / 4)
            du.append(r * (1 - 2 * alpha) * alpha**-alpha * (1 - alpha) ** (alpha - 1))
        t, u = (np.cumsum([0, *reversed(steps)]).astype(float) for steps in (dt, du))
        return np.array([0, *points], dtype=complex), t, u


def all_saws(n_steps):
    """Every half-plane self-avoiding walk, as a tuple of sites."""
    walks = [(0j,)]
    for _ in range(n_steps):
        longer = ((walk, walk[-1] + step) for walk in walks for step in STEPS)
        walks = [(*walk, site) for walk, site in longer if site.imag > 0 and site not in walk]
    return walks


def is_saw(walk):
    return len(set(walk)) == len(walk) and all(site.imag > 0 for site in walk[1:])


def pivots(walk, site):
    """The seven walks that a pivot at `site` could propose."""
    tail = walk[site:] - walk[site]
    images = [turn * arm for arm in (tail, tail.conj()) for turn in STEPS]
    return [np.concatenate([walk[:site], walk[site] + image]) for image in images[1:]]


def erased_excursion(height, stop_height, rng):
    """Erase loops as they form until `stop_height`, then keep the path up to `height`."""
    path, place = [0j, 1j], {1j: 1}
    for draw in itertools.chain.from_iterable(rng.random(256).tolist() for _ in itertools.count()):
        y = path[-1].imag
        if y == stop_height:
            break
        up = (y + 1) / (4 * y)
        site = path[-1] + (1j if draw < up else -1j if draw < 0.5 else 1 if draw < 0.75 else -1)
        while site in place:
            del place[path.pop()]
        place[site] = len(path)
        path.append(site)
    return np.array(path[: next(k for k, z in enumerate(path) if z.imag == height) + 1])


def brownian(kappa, n_samples, times, rng):
    spread = np.sqrt(kappa * np.diff(times, prepend=0))
    return np.cumsum(spread * rng.standard_normal((n_samples, len(times))), axis=1)


def fractional_brownian(hurst, n_samples, times, rng):
    s, t = np.meshgrid(times, times)
    covariance = (s ** (2 * hurst) + t ** (2 * hurst) - abs(s - t) ** (2 * hurst)) / 2
    return rng.standard_normal((n_samples, len(times))) @ np.linalg.cholesky(covariance).T


def slit_by_slit(curve, equation):
    """t and W by straight slits in the strip or the disc itself, in closed form."""
    rest, t = np.array(curve[1:], dtype=complex), [0.0]
    w = [curve[0].real if equation == "dipolar" else np.angle(curve[0])]
    while len(rest):
        tip, rest = rest[0], rest[1:]
        if equation == "dipolar":  # cosh((g - W) / 2) grows as exp(t / 2)
            dt, place = -2 * np.log(np.cos(tip.imag / 2)), tip.real
            moved = 2 * np.arccosh(np.exp(dt / 2) * np.cosh((rest - place) / 2))
            side = np.where(rest.real < place, -1, 1)
            rest = place + side * abs(moved.real) + 1j * abs(moved.imag)
        else:  # Koebe's g / (1 + g)^2 grows as exp(t)
            dt = -np.log(4 * abs(tip) / (1 + abs(tip)) ** 2)
            place = w[-1] + np.angle(tip * np.exp(-1j * w[-1]))
            z = rest * np.exp(-1j * place)
            root = np.sqrt(1 - 4 * np.exp(dt) * z / (1 + z) ** 2)
            root = root.real - 1j * np.copysign(root.imag, z.imag)
            rest = np.exp(1j * place) * (1 - root) / (1 + root)
        t.append(t[-1] + dt)
        w.append(place)
    return np.array(t), np.array(w)


def grown_slit_by_slit(t, w, equation):
    """The inverse of `slit_by_slit`."""
    points = np.empty(0, dtype=complex)
    for dt, place in zip(np.diff(t)[::-1], w[:0:-1], strict=True):
        if equation == "dipolar":
            z = np.r_[0, points - place]
            moved = 2 * np.arccosh(np.exp(-dt / 2) * np.cosh(z / 2) + 0j)
            points = place + np.copysign(moved.real, z.real) + 1j * abs(moved.imag)
        else:
            z = np.r_[1, points * np.exp(-1j * place)]
            root = np.sqrt(1 - 4 * np.exp(-dt) * z / (1 + z) ** 2 + 0j)
            root = root.real - 1j * np.copysign(root.imag, z.imag)
            points = np.exp(1j * place) * (1 - root) / (1 + root)
    return np.r_[w[0] if equation == "dipolar" else np.exp(1j * w[0]), points]


def window(arc, radius):
    """One window, slit by slit: x / y, and U and D at T/2 and T. D comes from its integral."""
    exit_ = next(k for k, z in enumerate(arc) if abs(z - arc[0]) >= radius)
    points = 1j * np.sqrt((arc[2:] - arc[1]) / (arc[2:] - arc[0]))
    nodes, weights = np.polynomial.legendre.leggauss(40)
    v, history, end = 1j, [(0.0, 0.0, 0.0)], np.inf
    for k in range(2, len(arc)):
        (a, b), points = (points[0].real, points[0].imag), points[1:]
        if k > exit_:
            path = 1j * np.sqrt(-((v - a) ** 2) - b * b * (nodes + 1) / 2)
            history.append(
                history[-1] + np.array([b * b / 4, a, b * b / 8 * weights @ (1 / path).real])
            )
        points, v = (1j * np.sqrt(-((z - a) ** 2) - b * b) for z in (points, v))
        if k == exit_:
            slant, end = v.real / v.imag, 0.2 * v.imag**2
        if history[-1][0] >= end:
            break
    t, u, d = np.transpose(history)
    u, d = (np.interp([end / 2, end], t, values) / np.sqrt(end) for values in (u, d))
    return slant, min(t[-1] / end, 1), u, d


def long_zipper(curve):
    """The direct zipper with vertical slits, in long double. Returns t and U."""
    z = (curve[1:] - curve[0].real).astype(np.clongdouble)
    for k in range(len(z) - 1):
        shifted = z[k + 1 :] - z[k].real
        root = np.sqrt((shifted - 1j * z[k].imag) * (shifted + 1j * z[k].imag))
        z[k + 1 :] = np.where(root.imag < 0, -root, root)
    t, u = np.cumsum(z.imag**2 / 4), np.cumsum(z.real)
    return np.r_[0, t].astype(float), np.r_[0, u].astype(float) + curve[0].real


def trace(dt, du):
    """The tips of vertical slits, each put through the maps of all the earlier ones in turn."""
    points = np.zeros(len(dt), complex)
    for k in reversed(range(len(dt))):
        root = np.sqrt(points[k:] ** 2 - 4 * dt[k])
        points[k:] = du[k] + np.copysign(root.real, points[k:].real) + 1j * abs(root.imag)
    return points
