"""`check`: the whole way from data to one answer."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from loewner import KappaFit
from loewner._shared import Seed, chance, count_workers, one_of, whole

from . import _boundary, _bulk, _report
from ._boundary.api import Assessment, assess
from ._boundary.rules import LEAST_TO_ACCEPT, LEAST_TO_TEST
from ._bulk.api import assess_bulk, assess_traced, has_odd_fields
from ._bulk.result import BulkAssessment
from ._fields.picture import picture_of
from ._geometry import shape
from ._geometry.likeness import are_dependent
from ._lines.choice import Choice
from ._lines.controls import controls_of
from ._lines.tracing import LineOptions, Tracer
from ._reading.source import Source
from ._result import Answer
from ._verdict import CONSISTENT, NOT_SLE, UNDECIDED, is_stretched

# The rule that picks the method counts as part of the bulk method's version.
NUMERICS = _boundary.NUMERICS | _bulk.NUMERICS
_UNLIKE = ("unlike_fields", "unlike_parts")  # the causes that no other method may overrule


@dataclass
class _Run:
    """The two methods on one set of data. Each is run when its result is first needed."""

    source: Source
    options: LineOptions
    method: str | None
    walls: dict[str, Any]  # the keywords that only the boundary method takes, where given
    common: dict[str, Any]  # those that both take
    choice: Choice | None = None  # of the lines of fields, which both methods share
    forced: list[Any] = field(default_factory=list)  # the line across the first field
    forced_notes: list[str] = field(default_factory=list)

    @property
    def insists(self) -> bool:
        """Whether the user has asked for the boundary method, so that its failure is an error."""
        return self.method == "boundary" or bool(self.walls)

    def _curves(self) -> list[Any]:
        if not self.source.are_fields:
            return self.source.curves()
        tracer = Tracer(self.source.fields(), self.options, self.choice)
        curves = tracer.forced_lines()
        self.choice, self.forced, self.forced_notes = tracer.choice, curves[:1], tracer.notes()
        if 0 < len(curves) < len(self.source.shapes):
            self.forced_notes.append("The numbering of the fields skips those that are left out.")
        if self.insists and not curves:
            needs = "the boundary method needs level lines, on square cells with no holes"
            raise ValueError(tracer.fault or tracer.line_doubt or needs)
        return curves

    @functools.cached_property
    def boundary(self) -> Assessment | None:
        if self.method == "bulk":
            return None
        curves = self._curves()
        start: dict[str, Any] = {"edge": "bottom"} if self.source.are_fields else {}
        handed_over = (curves.pop(0) for _ in range(len(curves)))  # not to be held twice
        try:
            return assess(handed_over, **start | self.walls | self.common)
        except ValueError:
            if self.insists:
                raise
            return None

    def bulk(self, rng: np.random.Generator) -> BulkAssessment:
        if not self.source.are_fields:
            return assess_bulk(self.source.curves(), rng=rng, **self.common)
        tracer = Tracer(self.source.fields(), self.options, self.choice)
        found = assess_traced(tracer, None, rng=rng, **self.common)
        self.choice = tracer.choice
        return found

    def has_odd_fields(self) -> bool:
        """All the lines of a field tell its kind far better than the one that is forced."""
        if not self.source.are_fields:
            return False
        return has_odd_fields(Tracer(self.source.fields(), self.options, self.choice))

    def control(self, rng: np.random.Generator) -> BulkAssessment | None:
        """The bulk method on fields with random phases, unless the values are only names."""
        if self.choice is None or self.choice.is_by_value or self.choice.kind == "outlines":
            return None
        fields = controls_of(self.source.fields(), rng)
        options = LineOptions("level", spacing=self.options.spacing)
        return assess_traced(Tracer(fields, options), None, rng=rng, **self.common)


def _survives_forcing(found: Assessment) -> bool:
    """Whether lines that were forced across fields still give the kappa of those fields.

    Forcing a field's edge can bias the driving function greatly, without failing any of its tests.
    """
    kappa, dimension = found.kappas.get("driving function"), found.kappas.get("fractal dimension")
    stride, _ = shape.spacing(list(found.curves.values()))
    if kappa is None or dimension is None or stride > 1:  # a smooth line clings to the forced edge
        return False
    return abs(kappa.kappa - dimension.kappa) <= math.hypot(kappa.error, dimension.error)


def _trusted_kappa(found: Assessment, are_fields: bool) -> KappaFit | None:
    return None if are_fields and not _survives_forcing(found) else found.kappa


def _has_a_say(found: Assessment, are_fields: bool) -> bool:
    """Whether the boundary method's answer is worth keeping."""
    if found.verdict == NOT_SLE:  # forcing a line spoils its driving function, but not its shape
        return is_stretched(found.anisotropy) or not are_fields
    return _trusted_kappa(found, are_fields) is not None


def _deciding(run: _Run, rng: np.random.Generator) -> tuple[str, BulkAssessment | None]:
    """The method whose answer counts, and the result of the bulk method if it had to be run."""
    has_enough = len(run.source.shapes) >= LEAST_TO_TEST
    boundary = run.boundary if has_enough or run.insists else None
    has_a_say = boundary is not None and _has_a_say(boundary, run.source.are_fields)
    is_consistent = boundary is not None and boundary.verdict == CONSISTENT
    if run.method == "boundary" or (has_a_say and is_consistent and not run.has_odd_fields()):
        return "boundary", None
    bulk = run.bulk(rng)
    is_open = bulk.verdict == UNDECIDED and bulk.cause not in _UNLIKE
    names_the_odd = boundary is not None and boundary.cause in _UNLIKE
    return "boundary" if is_open and (has_a_say or names_the_odd) else "bulk", bulk


def _of_whole_curves(run: _Run) -> Assessment | None:
    """The boundary method's result on curves, if there are enough for its tests."""
    has_enough = len(run.source.shapes) >= LEAST_TO_TEST
    return run.boundary if has_enough and not run.source.are_fields else None


def _quoted(bulk: BulkAssessment, whole: Assessment | None) -> tuple[KappaFit | None, str]:
    """The kappa beside a verdict of the bulk method, and the method that it comes from.

    Many curves get the value that the notebooks give them. For a few, the windows are far sharper.
    """
    if bulk.kappa and whole and whole.kappa and len(whole.curves) >= LEAST_TO_ACCEPT:
        return whole.kappa, "boundary"
    return bulk.kappa, "bulk"


def _answer(run: _Run, controls: bool, rng: np.random.Generator) -> Answer:
    source = run.source
    method, bulk = _deciding(run, rng)
    found: Any = bulk if method == "bulk" else run.boundary
    cause, verdict, reason = found.cause, found.verdict, found.reason
    whole = _of_whole_curves(run)
    if method == "bulk":
        (kappa, kappa_method), lines, notes = _quoted(found, whole), found.lines, found.notes
        if not (source.are_fields or run.method or cause in _UNLIKE):
            reason += _report.on_the_other_method(whole, len(source.shapes), verdict)
    else:
        kappa, kappa_method = _trusted_kappa(found, source.are_fields), method
        lines = _report.boundary_lines(found, run.choice)
        notes = run.forced_notes + [note for note in found.notes if note != found.description]
        if verdict == CONSISTENT and kappa is None:
            cause, verdict, reason = "forced_lines", UNDECIDED, _report.SPOILT_BY_FORCING
        reason += _report.on_a_rejection("bulk", bulk)
    if cause != "kappas_disagree" and verdict != NOT_SLE:
        reason += _report.on_disagreement(found.kappas)

    rough = None
    if verdict == UNDECIDED and cause not in _UNLIKE and bulk:
        rough = bulk.rough_kappa
    if verdict == UNDECIDED and whole and whole._is_contradicted and not (kappa or rough):
        rough = whole.rough_kappa
    control = run.control(rng) if controls and found.curves else None
    if controls and control is None:
        notes = [*notes, "There is no control, since no level lines of a height were analysed."]
    picture = None
    if source.are_fields:
        picture = picture_of(next(source.fields()), run.options.spacing)
    if not source.are_fields and cause != "flawed_input" and are_dependent(source.curves()):
        notes = [*notes, _report.DEPENDENT]
    remarks = [_report.as_sentence(text) for text in source.remarks]
    return Answer(
        verdict=verdict,
        reason=reason,
        method=method,
        kappa=kappa,
        rough_kappa=rough,
        lines=lines,
        data=source.description(),
        notes=remarks + notes,
        bulk=bulk,
        control=control,
        cause=cause,
        digest=source.digest,
        _kappa_method=kappa_method,
        _are_fields=source.are_fields,
        _picture=picture,
        _forced=run.forced,
        _find_boundary=functools.partial(getattr, run, "boundary"),
    )


def check(
    data: Any,
    *,
    variable: str | None = None,
    field_level: float | str | None = None,
    nodata: ArrayLike | None = None,
    spacing: Any = None,
    diagonal: str | None = None,
    lines: str | None = None,
    method: str | None = None,
    controls: bool = False,
    significance: float = 0.05,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = True,
    kind: str | None = None,
    read_options: Mapping[str, Any] | None = None,
    domain: str | None = None,
    bounds: ArrayLike | None = None,
    edge: str | None = None,
    t_max: float | None = None,
    select: Mapping[str, int | str] | None = None,
) -> Answer:
    """Say whether the lines in some data are SLE, and with which kappa.

    The boundary method, `assess`, goes first, and stands if it finds the curves consistent with
    SLE. Otherwise the bulk method decides. If that is undecided, the boundary method's answer is
    kept where it rejects SLE or has a kappa. A rejection by either method is always reported.

    Parameters
    ----------
    data : path, array, list of arrays, xarray.DataArray or xarray.Dataset
        A file or a folder, a field, a stack of fields, a curve, or a list of curves. An iterator
        is read into memory, so give a large stack as a file.
    variable : str, optional
        The quantity to read from a file or a Dataset that has several. "vorticity" gives the curl
        of a velocity, and "vorticity(u, v)" names its components.
    field_level, nodata, spacing, diagonal, lines : optional
        Which lines of a field are meant, and where its cells are, as for `assess_fields`.
    method : {"boundary", "bulk"}, optional
        The one method to use.
    controls : bool
        Whether to repeat the bulk method on fields with the same spectrum and random phases. If
        they give the same kappa, then that kappa says nothing beyond the spectrum.
    significance : float
        The chance, at most, that any of a method's tests rejects true SLE.
    rng : int or numpy.random.Generator
        The seed for the windows and the controls.
    workers : int, optional
        The number of threads, which does not affect the result. By default, one for each core.
    progress : bool
        Whether to show progress bars on long work.
    kind : {"curves", "fields"}, optional
        What the data are. By default that is told by their shape.
    read_options : dict, optional
        Further keywords for `read_curves` or `read_fields`.
    domain, bounds, edge, t_max : optional
        For the boundary method, as for `assess`.
    select : dict, optional
        An index along each of some named axes, as in {"z": 0}, or "all" to pool the fields along
        one. An axis whose coordinate is neither time nor a count of samples needs it.

    Returns
    -------
    Answer
        The verdict, its reason, kappa if it can be trusted, and which lines were analysed.

    Examples
    --------
    >>> spins = np.random.default_rng(0).random((600, 600)) < 0.5
    >>> answer = loewner_check.check(spins, progress=False)
    >>> answer.verdict, round(answer.kappa.kappa)
    ('consistent with SLE', 6)
    """
    rng = np.random.default_rng(whole("rng", rng, 0, 2**128) if isinstance(rng, int) else rng)
    if method is not None:
        one_of("method", method, ("boundary", "bulk"))
    options = LineOptions(lines, field_level, nodata, spacing, diagonal)
    common = {"level": chance("significance", significance), "workers": count_workers(workers)}
    walls = {"domain": domain, "bounds": bounds, "edge": edge, "t_max": t_max}
    walls = {name: value for name, value in walls.items() if value is not None}
    reading = {**(read_options or {})}
    reading |= {k: v for k, v in {"variable": variable, "select": select}.items() if v is not None}
    source = Source(data, kind, reading, nodata, spacing, progress)
    if method == "bulk" and walls:
        source.remarks.append(f"not used, since method is 'bulk': {', '.join(walls)}")
        walls = {}
    if not source.are_fields:
        _refuse_for_curves(spacing=spacing, nodata=nodata, lines=lines, controls=controls or None)
        _refuse_for_curves(field_level=field_level, diagonal=diagonal)
    run = _Run(source, options, method, walls, common | {"progress": progress})
    return _answer(run, controls, rng)


def _refuse_for_curves(**options: Any) -> None:
    for name, value in options.items():
        if value is not None:
            raise ValueError(f"{name} is for fields, and the data are curves")
