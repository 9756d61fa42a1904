"""`loewner check`."""

import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import tqdm
import xarray

import loewner_check
from loewner_notebook._cli import main


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    field = np.random.default_rng(0).standard_normal((60, 60))
    np.save("plain.npy", field)
    field[:30] = -1e30
    np.save("filled.npy", field)
    (tmp_path / "bad.npy").write_bytes(b"\x93NUMPY")


def test_one_bad_file_does_not_lose_the_other_rows(capsys):
    assert main(["check", "plain.npy", "bad.npy", "absent", "filled.npy"]) == 2
    out, error = capsys.readouterr()
    rows = [line.split()[:2] for line in out.splitlines()[1:5]]
    assert rows == [
        ["plain.npy", "undecided"],
        ["bad.npy", "not"],
        ["absent", "not"],
        ["filled.npy", "undecided"],
    ]
    assert "nodata=-1e+30" in out and "bad.npy: it is damaged" in error and "Traceback" not in error


def test_options_may_start_with_a_minus_sign_and_json_is_plain(capsys):
    words = "check --nodata -1e30 filled.npy --field-level -1e-3 --spacing 1,2 --json bad.npy"
    assert main(words.split()) == 2
    good, bad = json.loads(capsys.readouterr().out)
    assert good["lines"] == "level lines at -0.001, as asked" and good["kappa"] is None
    assert "holes" in good["notes"][0] and "dy = 2" in " ".join(good["notes"])
    assert bad["verdict"] is None and "damaged" in bad["failure"]


def test_one_file_gets_one_verdict_with_no_bars_plots_or_jupyter():
    code = """
import sys
from loewner_notebook._cli import main
assert main(["check", "plain.npy"]) == 0
slow = {"IPython", "matplotlib", "nbformat", "pandas", "papermill", "scipy.stats"}
assert not slow & set(sys.modules)"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stdout.count("undecided")) == (0, 1), done.stderr
    assert "curve/s" not in done.stderr


@pytest.mark.parametrize("name", ["field.txt", "curve.txt"])
def test_no_progress_hides_the_bars_of_the_readers_too(name, capsys, monkeypatch):
    bar = tqdm.tqdm
    monkeypatch.setattr(tqdm, "tqdm", lambda **options: bar(**options | {"delay": 0}))
    np.savetxt("field.txt", np.load("plain.npy"))
    np.savetxt("curve.txt", np.load("plain.npy")[:, :2].cumsum(axis=0))
    assert main(["check", name]) == 0 and "reading" in capsys.readouterr().err
    assert main(["check", name, "--no-progress"]) == 0 and capsys.readouterr().err == ""


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_each_row_is_printed_when_ready_and_ctrl_c_loses_none(flags, capsys, monkeypatch):
    check, so_far = loewner_check.check, []

    def interrupted(path, **options):
        if path == "filled.npy":
            so_far.append(capsys.readouterr().out)
            raise KeyboardInterrupt
        return check(path, **options)

    monkeypatch.setattr(loewner_check, "check", interrupted)
    assert main(["check", "plain.npy", "filled.npy", *flags]) == 130
    whole = so_far[0] + capsys.readouterr().out
    assert "undecided" in so_far[0] and "too little data" in whole
    assert not flags or [row["cause"] for row in json.loads(whole)] == ["too_few_radii"]


def test_select_may_be_given_once_or_several_times(capsys):
    stack = np.random.default_rng(0).standard_normal((2, 3, 20, 20))
    xarray.DataArray(stack, {"z": [0, 5, 9]}, ("t", "z", "y", "x"), name="w").to_netcdf("f.nc")
    assert main(["check", "f.nc"]) == 2 and "--select z=0" in capsys.readouterr().err
    for flags in ("--select z=all,t=-1", "--select z=all --select t=0"):
        assert main(["check", "f.nc", *flags.split()]) == 0
        assert "3 fields" in capsys.readouterr().out


def test_a_ctrl_c_that_lands_in_a_finaliser_is_not_lost(monkeypatch):
    class Interrupted:
        def __del__(self):
            raise KeyboardInterrupt

    def slow(path, **options):
        Interrupted()
        for _ in range(500):
            time.sleep(0.01)
        raise ValueError

    monkeypatch.setattr(loewner_check, "check", slow)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    try:
        assert main(["check", "plain.npy"]) == 130
    finally:
        signal.signal(signal.SIGINT, usual)


def test_a_closed_pipe_ends_the_command_quietly():
    code = "import sys; from loewner_notebook._cli import main; sys.exit(main())"
    words = [sys.executable, "-c", code, "check", "plain.npy", "plain.npy"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)
