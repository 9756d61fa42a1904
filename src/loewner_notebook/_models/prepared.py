"""A model after its pilot: its curves come placed in their domain, and its samples examined."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from loewner import KappaFit, Samples
from loewner._shared import (
    HALF_PLANE,
    SAME_CURVES,
    TENTHS,
    Curve,
    Doubt,
    Floats,
    least_distorted,
    sample,
)
from loewner_batch import HasDigest, digest, to_json
from loewner_check._shared import Judgement, is_neutral, judge, with_even_intervals

from .caveats import coarse_lattice
from .kappas import columns_of
from .pilot import pilot
from .plan import Plan, Request

Measure = Callable[[Floats, Any], Iterator[dict[str, Any]]]
_LEAST_CURVES = 10


class Sampling(NamedTuple):
    """What the samples depend on, beyond their pilot. `level` is that of the tests."""

    n_samples: int
    chunk_size: int = 500
    tolerance: float | None = None
    level: float = 0.01


class _Examined(NamedTuple):
    samples: Samples  # by strength, and without the curves that do not count
    judgement: Judgement

    @property
    def doubts(self) -> list[Doubt]:
        return self.judgement.doubts

    @property
    def tested(self) -> Any:
        """The places, among the samples, of those that are independent enough for the tests."""
        found = self.judgement.found
        return np.searchsorted(found.kept, found.tested)


class Prepared(HasDigest):
    """One of the user's models, with all that is needed to sample it."""

    def __init__(
        self, source: Any, plan: Plan, request: Request, sampling: Sampling,
        where: Mapping[str, Any],
    ) -> None:  # fmt: skip
        self.source, self.plan, self._request, self._sampling = source, plan, request, sampling
        self._where, self._domain = dict(where), plan.domain()
        self.__name__, self.digest = source.__name__, source.digest
        if self._domain is not HALF_PLANE:
            self.digest = digest([source.digest, plan.facts, plan.clock])
        self.arguments = getattr(source, "arguments", {})

    def inputs(self) -> dict[str, str]:
        return self.source.inputs()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_where": {}}  # a cluster's client stays here

    def _drawn(self) -> tuple[Samples, list[Doubt]]:
        """The samples at each tenth of T, on the plan's clock if it has one."""
        plan, request, sampling = self.plan, self._request, self._sampling
        samples, doubts = sample(
            self.source, sampling.n_samples, plan.clock or plan.last_time * TENTHS,
            distortion=request.strengths, distortion_kind=request.kind, seed=request.seed,
            tolerance=sampling.tolerance, chunk_size=sampling.chunk_size, domain=self._domain,
            **self._where,
        )  # fmt: skip
        if plan.clock:
            u = with_even_intervals(samples.u, np.array(plan.clock), plan.last_time)
            samples = Samples(u.astype(np.float32), samples.steps)
        return samples, [doubt for doubt in doubts if doubt.cause == "leaps"]

    @functools.cached_property
    def examined(self) -> _Examined:
        """The samples, and the judgement on them at the mildest strength."""
        (samples, doubts), plan, request = self._drawn(), self.plan, self._request
        mildest = least_distorted(request.strengths, request.kind)
        u = samples.u[mildest].astype(float) / np.sqrt(plan.last_time)
        steps, basis = (
            samples.steps[mildest],
            plan.basis._replace(doubts=plan.basis.doubts + doubts),
        )
        chain_length = self._sampling.chunk_size if plan.is_chain else len(u)
        judgement = judge(u, steps, basis, chain_length)
        found = judgement.found
        if SAME_CURVES in found.doubts:
            raise ValueError(f"{self.__name__}: {SAME_CURVES.message}")
        if len(found.kept) < min(_LEAST_CURVES, len(u)):
            raise ValueError(
                f"{self.__name__}: nearly all of its {len(u):,} curves are repeats. A model "
                "must take its random numbers from the Generator that it is given"
            )
        if (is_fixed := np.ptp(samples.u**2, axis=1).min(axis=0) == 0).any():
            raise ValueError(
                f"{self.__name__}: U has the same size in every curve at "
                f"{TENTHS[is_fixed].max():g} T, so there is nothing to fit. The curves must differ "
                "sooner than that: make them longer, or give a later last_time"
            )
        if is_neutral(request.strengths[mildest], request.kind) and not judgement.obstacle:
            level = self._sampling.level
            judgement.doubts.extend(coarse_lattice(u[found.tested], np.median(steps), level))
        return _Examined(Samples(samples.u[:, found.kept], samples.steps[:, found.kept]), judgement)

    def sample(self, n_samples: int, times: Floats, **options: Any) -> Samples:
        """The examined samples, if they are those asked for, or else others in the same domain."""
        request, sampling = self._request, self._sampling
        usual = {"distortion": request.strengths, "distortion_kind": request.kind}
        usual |= {"seed": request.seed, "chunk_size": sampling.chunk_size}
        usual |= {"tolerance": sampling.tolerance}
        asked = [n_samples, times, {name: options.get(name) for name in usual}]
        if to_json(asked) == to_json([sampling.n_samples, self.plan.last_time * TENTHS, usual]):
            return self.examined.samples
        return sample(self.source, n_samples, times, domain=self._domain, **options)[0]

    def kappa_columns(self, effective: KappaFit) -> dict[str, Any]:
        """What a table says of kappa, given the fit to this model's samples at any strength."""
        judgement = self.examined.judgement
        count = round(len(judgement.found.kept) / judgement.found.dependence.factor)
        return columns_of(effective, judgement) | {"n_effective": count}

    def widening(self, measure: Measure) -> Measure:
        """A measure whose errors allow for dependence, and whose kappa is right or withheld."""

        def widened(u: Floats, steps: Any) -> Iterator[dict[str, Any]]:
            factor = self.examined.judgement.found.dependence.factor
            for row in measure(u, steps):
                wider = {name: row[name] * factor**0.5 for name in row if "error" in name}
                if "kappa" in row:  # whose error from `fit_kappa` allows for dependence already
                    wider |= self.kappa_columns(KappaFit(row["kappa"], row["error"]))
                yield row | wider

        return widened

    def thinning(self, measure: Measure) -> Measure:
        """A measure that is given only samples that are independent enough."""

        def thinned(u: Floats, steps: Any) -> Iterator[dict[str, Any]]:
            return measure(u[self.examined.tested], steps[self.examined.tested])

        return thinned


class PreparedFunction(Prepared):
    def __call__(self, rng: Any) -> Curve:
        """One curve, drawn with the seed that a new Generator was made from."""
        key = [*rng.bit_generator.seed_seq.entropy, *self.source.stream]
        (curve,) = self.source.draw([key], 1)
        return _from_the_axis(self._domain.placed(curve))


class PreparedCurves(Prepared, Sequence[Any]):
    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, index: Any) -> Any:
        return _from_the_axis(self._domain.placed(self.source[index]))


def _from_the_axis(points: Curve) -> Curve:
    """A curve as it can be drawn and distorted. One in a disc is turned, to start at the bottom."""
    if points.imag.min() < points[0].imag:
        turns = np.exp(2j * np.pi * np.arange(360) / 360)
        moved = points - points[0]
        points = moved * max(turns, key=lambda turn: (moved * turn).imag.min())
    return points.real + 1j * np.maximum(points.imag - points[0].imag, 0)


def prepare(model: Any, request: Request, sampling: Sampling, where: Mapping[str, Any]) -> Prepared:
    """Run a model's pilot, or find it in the cache. Nothing is sampled until it is needed."""
    if callable(model):
        return PreparedFunction(model, pilot(model, request, where), request, sampling, where)
    first = model if len(model) <= sampling.n_samples else model.part(range(sampling.n_samples))
    if len(first) < _LEAST_CURVES and not request.n_curves:
        raise ValueError(f"{model.__name__} has too few curves for statistics: try notebook 04")
    plan = pilot(first, request, where)
    count = len(plan.order or first)
    if plan.order and plan.order != list(range(len(first))):
        model = model.part(plan.order)
    return PreparedCurves(model, plan, request, sampling._replace(n_samples=count), where)
