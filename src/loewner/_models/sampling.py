"""From a model of random curves to samples of its driving function."""

import contextlib
import functools
import math
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from loewner_batch import (
    Fingerprint,
    Habits,
    Task,
    digest,
    fingerprint_in_format_2,
    run_chunks,
    variables_read,
    versions_among,
)  # fmt: skip

from .._checks import Floats, count_workers, increasing_times, one_of, reals, whole
from .._statistics.brownian import SampleWarning
from .._zipper import rough
from .._zipper.api import Driving, checked_tolerance, unzip_checked
from .._zipper.tree import TOLERANCE
from . import NUMERICS
from .distortion import Kind, checked_strength, distorted, least_distorted
from .doubts import IGNORES_GENERATOR, Doubt, in_samples, leaping
from .own import HALF_PLANE, Domain, Model, OwnModel, drawn_curves, leaps
from .saw import MAX_STEPS
from .supplies import BUILT_IN, Prefix, lerw_height
from .walls import UNSEEN, landmarks, walls_in

MODELS = tuple(BUILT_IN)
_DIMENSIONS = {"lerw": 5 / 4, "saw": 4 / 3, "percolation": 7 / 4}
_REVISION = "1"  # part of the name of a cache folder, for the models that have names


@dataclass(frozen=True, eq=False)
class Samples:
    """Samples of a driving function, as `sample_driving` returns them.

    Attributes
    ----------
    u : ndarray
        U in single precision, with the shape (samples, times).
    steps : ndarray
        The number of steps of each curve that were unzipped to reach the last time. With a list of
        distortions, both arrays have one more leading axis.
    """

    u: NDArray[np.float32]
    steps: NDArray[np.int64]


def _drivings(
    prefix: Prefix, n: int, strengths: list[float], kind: Kind, t_max: float, tolerance: float
) -> Iterator[Driving]:
    """Unzip a curve at each strength, doubling its n steps until it reaches t_max or ends."""
    points = prefix(n)
    for strength in strengths:
        while True:
            driving = unzip_checked(distorted(points, strength, kind), t_max, tolerance)
            if driving.t[-1] >= t_max or len(points) != n + 1:
                break
            n *= 2
            points = prefix(n)
        yield driving
        if len(points) == n + 1 and not callable(kind):  # the next will need about as many steps
            n = min(n, len(driving.t) * 5 // 4)
            points = points[: n + 1]


@contextlib.contextmanager
def naming_the_curve(place: str) -> Iterator[None]:
    """Add the model and the number of the curve to any error."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from error
    except Exception as error:
        error.add_note(place)
        raise


def _refuse_short(place: str, drivings: list[Driving], last_time: float, remedy: str) -> None:
    if (end := min(driving.t[-1] for driving in drivings)) < last_time:
        raise ValueError(
            f"{place} ends at t = {end:g}, short of the last time, {last_time:g}. Leaving it "
            f"out would bias the rest: {remedy}, or ask for an earlier last time"
        )


def _row(drivings: list[Driving], times: Floats) -> dict[str, Any]:
    """One curve's U at the given times, and the steps that were unzipped, at each strength."""
    u = [np.interp(times, driving.t, driving.u) - driving.u[0] for driving in drivings]
    return {"u": np.array(u, np.float32), "steps": [len(driving.t) - 1 for driving in drivings]}


def _built_in_chunk(
    index: int, model: str, settings: dict[str, int], times: Floats, distortions: list[float],
    seed: int, size: int, kind: Kind = "stretch", tolerance: float = TOLERANCE,
) -> Iterator[dict[str, Any]]:  # fmt: skip
    curves = BUILT_IN[model](np.random.default_rng([seed, MODELS.index(model), index]), **settings)
    usual_steps = math.ceil(5 * times[-1] ** (_DIMENSIONS[model] / 2))
    remedy = "raise saw_steps" if model == "saw" else "distort the curves less"
    for number in range(index * size, (index + 1) * size):
        with naming_the_curve(place := f"{model}: curve {number} of the model"):
            prefix = next(curves)
            drivings = list(_drivings(prefix, usual_steps, distortions, kind, times[-1], tolerance))
        _refuse_short(place, drivings, times[-1], remedy)
        yield _row(drivings, times)


def _own_chunk(
    index: int, model: Any, habits: Habits, times: Floats, distortions: list[float], seed: int,
    size: int, kind: Kind = "stretch", tolerance: float = TOLERANCE, domain: Domain = HALF_PLANE,
) -> Iterator[dict[str, Any]]:  # fmt: skip
    numbers = range(index * size, (index + 1) * size)
    if callable(model):
        stream = model.stream if isinstance(model, OwnModel) else ()
        curves = drawn_curves(model, habits, [[seed, len(MODELS), index, *stream]])
    else:
        curves = (model[number] for number in numbers)
    with contextlib.closing(curves):
        for number in numbers:
            with naming_the_curve(place := f"{_name_of(model)}: curve {number} of the model"):
                points = domain.placed(next(curves))
                drivings = [
                    domain.driving(points, strength, kind, times[-1], tolerance)
                    for strength in distortions
                ]
            _refuse_short(place, drivings, times[-1], "make the curves longer")
            seen = {"leaps": leaps(points, len(drivings[0].t)), "landmarks": landmarks(points)}
            yield _row(drivings, times) | seen


def _name_of(model: Any) -> str:
    return model if isinstance(model, str) else getattr(model, "__name__", "model")


def sample_driving(
    model: str | Model | Sequence[ArrayLike],
    n_samples: int,
    times: ArrayLike,
    *,
    distortion: ArrayLike = 1.0,
    distortion_kind: Kind = "stretch",
    tolerance: float | None = None,
    seed: int = 0,
    saw_steps: int = 200_000,
    saw_attempts: int = 4000,
    chunk_size: int = 500,
    workers: int | None = None,
    cache: str | os.PathLike[str] | None = None,
    recompute: bool = False,
    scheduler: Any = None,
    progress: bool = True,
) -> Samples:
    """Draw curves of a model, distort and unzip them, and record U at the given times.

    Parameters
    ----------
    model : {"lerw", "saw", "percolation"}, callable, or list of curves
        A model of your own is a function from a numpy Generator to a curve in the half plane, and
        takes all its randomness from that Generator. A generator function is a Markov chain, which
        yields curves without end, and each chunk runs a chain of its own. Threads help if the model
        is compiled with `numba.njit(nogil=True)`; one that changes its own variables, or uses a
        global generator, gets a single thread. An edit to it starts a new cache. Of a list of
        curves, the first `n_samples` are used, and they are unzipped on this machine.
    n_samples : int
        The number of curves. A larger number begins with the same samples.
    times : array_like
        Increasing times, in lattice units: bonds have the length 1.
    distortion : float or list of float
        The factors for `distort`. One curve serves every factor, so their samples are correlated.
    distortion_kind : {"stretch", "shear"} or callable
        The `kind` for `distort`. The curves of the built-in models have no end, so a function is
        given a first part of them, and should move each point by a rule that depends on it alone.
    tolerance : float, optional
        The error that the zipper may make, as for `unzip`.
    seed, chunk_size : int
        These two fix the result. A chunk is a group of samples that is seeded and saved together.
    saw_steps, saw_attempts : int
        The length of the self-avoiding walks, which should far exceed the part that is unzipped,
        and the pivot attempts between samples. Each chunk has its own chain.
    workers : int, optional
        The number of threads. By default there is one for each core.
    cache : path, optional
        A folder where chunks are saved as they finish, and are found by later calls.
    recompute : bool
        Whether to make again the cached chunks that other versions of the numerical code made.
        Otherwise they are reused, with a notice.
    scheduler : str or distributed.Client, optional
        A dask.distributed scheduler to do the work.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    Samples
        `u` holds U, measured from each curve's start, with the shape (samples, times). `steps`
        holds the steps unzipped. With a list of distortions, both have one more leading axis.

    Raises
    ------
    ValueError
        If the curves of your own model are seen to lie between walls, or to end at one point, that
        are near enough to change U before the last time.

    Warns
    -----
    SampleWarning
        If the samples of your own model are dependent or repeated, if their variance is not
        proportional to the time, if the curves have few steps or leap across a period, or if the
        model ignores its Generator. The samples are returned as they were drawn.

    Examples
    --------
    >>> loewner.sample_driving("percolation", 20, [10, 20, 30], progress=False).u.shape
    (20, 3)
    """
    found, doubts = sample(
        model, n_samples, times, distortion=distortion, distortion_kind=distortion_kind,
        tolerance=tolerance, seed=seed, saw_steps=saw_steps, saw_attempts=saw_attempts,
        chunk_size=chunk_size, workers=workers, cache=cache, recompute=recompute,
        scheduler=scheduler, progress=progress,
    )  # fmt: skip
    if not isinstance(model, str):
        nearest = least_distorted(np.ravel(distortion).tolist(), distortion_kind)
        u, steps = found.u, found.steps
        if u.ndim == 3:
            u, steps = u[nearest], steps[nearest]
        if walls := dict(doubts).get("between_walls"):
            raise ValueError(f"{_name_of(model)}: {walls}")
        for doubt in [*doubts, *in_samples(u, increasing_times(times), steps)]:
            warnings.warn(f"{_name_of(model)}: {doubt.message}", SampleWarning, stacklevel=2)
    return found


def _cache_names(model: Any, code: Fingerprint) -> dict[str, Any]:
    """For `run_chunks`: what names a model's cache, and what named it in earlier releases."""
    if callable(model) and (variables := variables_read(code.reached)) is not None:
        return {"revision": digest([code.digest, variables])}

    def earlier() -> list[str]:
        if isinstance(model, OwnModel):
            return [digest(digest([model.__name__, old])) for old in model.earlier_digests]
        return [fingerprint_in_format_2(model)]

    return {"revision": code.digest, "earlier_revisions": earlier}


def sample(
    model: Any, n_samples: int, times: ArrayLike, *, distortion: ArrayLike = 1.0,
    distortion_kind: Kind = "stretch", tolerance: float | None = None, seed: int = 0,
    saw_steps: int = 200_000, saw_attempts: int = 4000, chunk_size: int = 500,
    domain: Domain = HALF_PLANE, alone: bool = False, **where: Any,
) -> tuple[Samples, list[Doubt]]:  # fmt: skip
    """The work of `sample_driving`, with the doubts that arose while the curves were drawn.

    `alone` says that the model is known to be unfit for threads. `where` goes to `run_chunks`.
    """
    n_samples, chunk_size = whole("n_samples", n_samples), whole("chunk_size", chunk_size)
    if isinstance(model, Sequence) and not isinstance(model, str):
        whole("n_samples, for this list of curves,", n_samples, 1, len(model))
        where["scheduler"] = None  # sending the curves would take longer than unzipping them
    elif not callable(model):
        one_of("model", model, MODELS)
    times, factors = increasing_times(times), reals("distortion", distortion)
    if factors.ndim > 1 or factors.size == 0:
        raise ValueError(f"distortion must be a number or a list of them, not {distortion!r}")
    strengths = [
        checked_strength("distortion", s, distortion_kind) for s in factors.ravel().tolist()
    ]

    settings = {}
    if model == "lerw":
        settings["height"] = lerw_height(times[-1], strengths, distortion_kind)
    elif model == "saw":
        settings["steps"] = whole("saw_steps", saw_steps, 1, MAX_STEPS)
        settings["attempts"] = whole("saw_attempts", saw_attempts)

    # The parameters name the cache folder, so the defaults of later keywords are left out of them.
    seed = whole("seed", seed, 0)
    parameters = {"times": times, "distortions": strengths, "seed": seed, "size": chunk_size}
    if distortion_kind != "stretch":
        parameters["kind"] = distortion_kind
    if checked_tolerance(tolerance) != TOLERANCE:
        parameters["tolerance"] = tolerance
    if domain is not HALF_PLANE:
        parameters["domain"] = domain
    task: Task = _built_in_chunk
    habits, reached = Habits(model, False if alone else None), Fingerprint(distortion_kind).reached
    where |= {"revision": _REVISION, "workers": count_workers(where.get("workers"))}
    if isinstance(model, str):
        parameters = {"model": model, "settings": settings} | parameters
    else:
        task = functools.partial(_own_chunk, model=model, habits=habits)
        where["later_columns"] = {"leaps": False, "landmarks": UNSEEN}
        if callable(model):
            where["may_share"] = habits.may_share
        if where.get("cache") is not None:
            code = Fingerprint(model)
            where |= _cache_names(model, code)
            reached += code.reached
    numerics = NUMERICS | versions_among([*reached, type(domain)])
    if checked_tolerance(tolerance) > TOLERANCE:
        numerics |= rough.NUMERICS
    name = re.sub(r"\W", "", _name_of(model)) or "model"
    sizes = [min(chunk_size, n_samples - first) for first in range(0, n_samples, chunk_size)]
    rows = run_chunks(
        name, task, len(sizes), parameters, rows=sizes, numerics=numerics, reached=reached, **where
    )
    u, steps = (np.moveaxis(rows[name][:n_samples], 1, 0) for name in ("u", "steps"))
    doubts = [IGNORES_GENERATOR] if habits.ignores_generator else []
    if "leaps" in rows and rows["leaps"][:n_samples].any():
        doubts.append(leaping(rows["leaps"][:n_samples]))
    elif "landmarks" in rows:
        doubts += walls_in(rows["landmarks"][:n_samples], times[-1])
    return Samples(u, steps) if factors.ndim else Samples(u[0], steps[0]), doubts
