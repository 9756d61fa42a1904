"""What the guards add to a run of 2,000 curves, for the models of own_models.py.

    python tests/records/guard_costs.py

The bare run has a pilot of 200 curves that chooses T, and then samples in the same domain. It looks
neither for that domain nor for any doubt. Each time is the best of five, on an idle machine.
"""

import tempfile
import time
from pathlib import Path
from unittest import mock

from own_models import MODELS

from loewner._models import sampling
from loewner._shared import TENTHS
from loewner_batch._habits import Habits
from loewner_notebook import load_models
from loewner_notebook._models import drawing, timing
from loewner_notebook._models.plan import Request
from loewner_notebook._models.prepared import Sampling, prepare

REQUEST = Request(0, [1.0], "stretch")


def guarded(model, where):
    prepared = prepare(model, REQUEST, Sampling(2000, 500, 1e-3), where)
    return prepared.plan, prepared.examined


def bare(model, where, plan):
    curves = drawing._draw(model, Habits(model, True), 0, 0, 200).curves
    timing._unzipped("", dict(enumerate(curves)), plan.domain(), REQUEST, 1)
    unwatched = {"Habits": lambda model, _: Habits(model, True), "leaps": lambda *_: False}
    with mock.patch.multiple(sampling, **unwatched):
        times = plan.clock or plan.last_time * TENTHS
        sampling.sample(model, 2000, times, tolerance=1e-3, domain=plan.domain(), **where)


def timed(run, model, *more):
    with tempfile.TemporaryDirectory() as cache:
        where = {"cache": Path(cache), "workers": 1, "scheduler": None, "progress": False}
        began = time.perf_counter()
        result = run(model, where, *more)
        return time.perf_counter() - began, result


if __name__ == "__main__":
    for name, (given, _) in MODELS.items():
        (model,) = load_models(given).values()
        pairs = []
        for _ in range(5):
            seconds, (plan, _) = timed(guarded, model)
            pairs.append((seconds, timed(bare, model, plan)[0]))
        with_guards, without = map(min, zip(*pairs, strict=True))
        print(
            f"{name}: {with_guards:.2f} s against {without:.2f} s, or {with_guards / without:.2f}"
        )
