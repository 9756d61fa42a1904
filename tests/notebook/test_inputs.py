"""A result depends on all that it read, and the notebook says why it computes."""

import functools
import json
import sys

import numpy as np
import pandas as pd
import pytest

from loewner_batch._fingerprint import is_installed
from loewner_notebook import Study


def study_in(folder, **parameters):
    return Study({"profile": "quick", "out_dir": folder, "workers": 2} | parameters)


READERS = {
    "setting": lambda study: study.setting("k", int),
    "table": lambda study: int(study.read("given").k[0]),
}


@pytest.mark.parametrize("recompute", [False, True])
@pytest.mark.parametrize("is_memoised", [False, True])
@pytest.mark.parametrize("reader", READERS.values(), ids=READERS)
def test_chunks_samples_and_tables_follow_what_they_read(reader, is_memoised, recompute, tmp_path):
    namespace, calls = {"profile": "quick", "out_dir": tmp_path, "recompute": recompute}, []
    study = Study(namespace)

    def helper():
        return reader(study)

    helper = functools.cache(helper) if is_memoised else helper

    def task(index):
        calls.append(index)
        yield {"k": helper()}

    def model(rng):
        return [0, helper() + 1e-9j, helper() + 9j]

    for k, n_calls in ((1, 3), (1, 3), (2, 6)):
        namespace["k"] = k
        study.write("given", pd.DataFrame({"k": [k]}))
        first = study.table("first", lambda: pd.DataFrame({"k": [helper()]}))
        second = study.table("second", lambda: pd.DataFrame({"k": [-helper()]}))
        chunked = study.table("chunked", lambda: study.chunks(task, 3))
        assert [first.k[0], -second.k[0], *chunked.k] == [k] * 5 and len(calls) == n_calls
        assert study.sample(model, 2, [1], chunk_size=1).u == pytest.approx(k)


def test_a_table_made_from_reused_chunks_or_tables_has_their_inputs(tmp_path):
    for k in (1, 2):
        study = study_in(tmp_path, k=k)

        def task(index, study=study):
            yield {"k": study.setting("k", int)}

        def inner(study=study, task=task):
            return study.table("inner", functools.partial(study.chunks, task, 1))

        if k == 1:
            study.chunks(task, 1)
            inner()
        assert study.table("outer", inner).k[0] == k


def test_chunks_that_do_not_record_their_inputs_are_reused_only_if_they_are_right(tmp_path):
    def values(k, **options):
        study = study_in(tmp_path, k=k, **options)
        return study.chunks(lambda index: iter([{"k": study.setting("k", int)}]), 1).k.tolist()

    values(1)
    (path,) = tmp_path.glob("cache/*/*.npz")
    with np.load(path) as stored:
        header = json.loads(stored["_header"].item())
    del header["inputs"]
    np.savez(path, [1], _header=json.dumps(header | {"format_version": 3}))
    assert values(2) == [2]


def test_recompute_times_again_once_and_resumes(tmp_path):
    def timings(stop_at=None, **options):
        calls, study = [], study_in(tmp_path, **options)

        def task(index):
            if str(index) == sys.stop_at:
                raise InterruptedError
            calls.append(index)
            yield {"seconds": 1.0}

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(sys, "stop_at", str(stop_at), raising=False)  # which counts by its name
            for _ in range(2):  # as when two tables come from one timing
                study.chunks(task, 3, timed=True)
        return calls

    assert timings() == [0, 1, 2] and timings() == []
    assert timings(recompute=True) == timings(recompute=True) == [0, 1, 2]
    with pytest.raises(InterruptedError):
        timings(stop_at=2, recompute=True)
    assert timings(recompute=True) == [2] and timings(recompute=True) == [0, 1, 2]


def test_the_reason_comes_before_the_computation_and_a_replacement_is_said_once(tmp_path, capsys):
    def compute(n, k=1, sign=1):
        study = Study({"profile": "quick", "out_dir": tmp_path, "k": k}, brief=True)

        def experiment(n):
            print("working")
            return pd.DataFrame({"value": [sign * n * study.setting("k", int)]})

        for name in ("a", "b"):
            study.table(name, experiment, n=n)
        return capsys.readouterr().out.splitlines()

    assert compute(1) == ["working"] * 2
    reason, _, replacing, _ = compute(2)
    assert reason.startswith("Computing a.csv") and "n was 1, and is now 2" in reason
    assert "replaces tables" in replacing
    assert "it reads k, which has changed" in compute(2, k=3)[0]
    reason, *rest = compute(2, k=3, sign=-1)
    assert "its code has changed" in reason and rest == ["working"] * 2


def test_a_summary_records_the_runs_that_it_rests_on(tmp_path):
    Study({"profile": "quick", "out_dir": tmp_path, "n": 5}, n=(1, 2)).write(
        "mine", pd.DataFrame({"n": [5]})
    )
    study = study_in(tmp_path)
    for name, profile in (("kappa", "paper"), ("mine", "mixed (paper; quick, modified)")):
        study.write("summary", study.read(name))
        record = json.loads((tmp_path / "data/summary.json").read_text())
        assert record["profile"] == profile
    assert record["sources"]["mine.csv"]["profile"] == "quick, modified"


def test_a_package_counts_as_installed_wherever_pip_put_it(tmp_path, monkeypatch):
    for name in ("theirs", "ours"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "__init__.py").touch()
    (tmp_path / "theirs-1.0.dist-info").mkdir()
    (tmp_path / "theirs-1.0.dist-info/RECORD").write_text("theirs/__init__.py,,0\n")
    monkeypatch.syspath_prepend(tmp_path)
    found = [is_installed(__import__(name).__name__) for name in ("theirs", "ours")]
    assert found == [True, False]
