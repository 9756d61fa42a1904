"""`loewner check`: the answer for one file, or a table for several, with no notebook."""

import argparse
import json
import sys
import textwrap
from typing import Any

from loewner_batch import progress_bar

from .._running.parameters import literal


def numbers(text: str) -> list[float]:
    return [float(word) for word in text.strip("[]").split(",")]


def selection(text: str) -> dict[str, Any]:
    """Text such as z=0,member=all, as the keyword `select`."""
    pairs = [word.rsplit("=", 1) for word in text.split(",")]
    return {name.strip(): literal(at.strip()) for name, at in pairs}


OPTIONS: dict[str, dict[str, Any]] = {  # the keywords of `check`, as argparse takes them
    "variable": {"help": "the quantity to read; 'vorticity' gives the curl of a velocity"},
    "select": {"type": selection, "metavar": "AXIS=INDEX,...", "action": "append",
               "help": "an index along a named axis, or 'all' to pool the fields along it"},
    "field_level": {"type": literal, "help": "the height of the lines, or 'percolating'"},
    "nodata": {"type": numbers,
               "help": "values that mark missing cells; 'nan' says that all others are data"},
    "spacing": {"type": literal, "metavar": "DX,DY", "help": "the steps between columns and rows"},
    "diagonal": {"choices": ("alternate", "high", "low", "rising", "falling"),
                 "help": "which cells connect where they touch at a corner"},
    "lines": {"choices": ("level", "phases", "states", "outlines"),
              "help": "which lines are meant"},
    "method": {"choices": ("boundary", "bulk"), "help": "the one method to use"},
    "controls": {"action": "store_true", "default": None,
                 "help": "repeat the analysis on fields with random phases"},
    "significance": {"type": float, "help": "of all the tests together (default: 0.05)"},
    "rng": {"type": int, "metavar": "SEED", "help": "for the windows and controls (default: 0)"},
    "workers": {"type": int, "help": "threads (default: one for each core)"},
    "kind": {"choices": ("curves", "fields"), "help": "what the file holds"},
    "read_options": {"type": literal, "metavar": "DICT",
                     "help": "for the reader, as in \"{'columns': (1, 2)}\""},
    "domain": {"help": "of the curves: half-plane, box, strip, cylinder, disc or polygon"},
    "bounds": {"type": literal, "metavar": "LEFT,RIGHT,BOTTOM,TOP",
               "help": 'of that domain, or the corners of a polygon, as in "[[0,0],[9,0],[0,9]]"'},
    "edge": {"help": "on which the curves start: bottom, left, top or right"},
    "t_max": {"type": float, "help": "the last time that the boundary method tests"},
}  # fmt: skip
FLAGS = {name: "--" + name.replace("_", "-") for name in OPTIONS}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="a file, or a folder of one run")
    parser.add_argument("--json", action="store_true", help="print a list with an object for each")
    parser.add_argument("--no-progress", action="store_true", help="show no progress bars")
    for name, settings in OPTIONS.items():
        parser.add_argument(FLAGS[name], **settings)


def with_values_attached(words: list[str]) -> list[str]:
    """Join each flag to its value, since argparse would take a value like -1e30 for a flag."""
    valued = {FLAGS[name] for name, settings in OPTIONS.items() if "action" not in settings}
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] in valued and not word.startswith("--"):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _estimate(row: dict[str, Any], value: str, error: str, digits: int = 2) -> str:
    return "" if row.get(value) is None else f"{row[value]:.{digits}f} ± {row[error]:.{digits}f}"


def _line(cells: list[str], paths: list[str]) -> str:
    """A row of the table. The widths are fixed, so that a row can be printed when it is ready."""
    widths = [max(map(len, ["path", *paths])), 19, 8, 12, 12, 13, 12]
    return "  ".join(cell.ljust(width) for cell, width in zip(cells, widths, strict=False)).rstrip()


def _cells(row: dict[str, Any]) -> list[str]:
    return [
        row["path"],
        row["verdict"] or "not read",
        row.get("method", ""),
        _estimate(row, "kappa", "error"),
        _estimate(row, "dimension_kappa", "dimension_error"),
        _estimate(row, "rough_kappa", "rough_error", 1),
        _estimate(row.get("control") or {}, "kappa", "error"),
    ]


def _details(row: dict[str, Any]) -> str:
    details = " ".join([f"Lines: {row['lines']}.", *row["notes"], row["reason"]])
    return textwrap.fill(f"{row['path']}: {details}", 96, subsequent_indent="  ")


def _checked(path: str, **options: Any) -> tuple[dict[str, Any], str]:
    """The answer for one path as plain values and as text, or else the failure."""
    from loewner_check import check

    try:
        answer = check(path, **options)
    except (ValueError, OSError, ArithmeticError, MemoryError) as error:
        cause = "there is not enough memory" if isinstance(error, MemoryError) else str(error)
        message = cause if path.rstrip("/\\") in cause else f"{path}: {cause}"
        return {"path": path, "verdict": None, "failure": message}, ""
    return {"path": path} | answer.to_dict(), str(answer)


def run(arguments: argparse.Namespace) -> int:
    """Check each path. The status is 2 if any could not be read, whatever the verdicts are."""
    given = vars(arguments)
    options = {name: given[name] for name in OPTIONS if given[name] is not None}
    if not isinstance(options.get("read_options", {}), dict):
        raise ValueError("--read-options must be a dict, such as \"{'columns': (1, 2)}\"")
    if "select" in options:  # which may be given several times
        options["select"] = {name: at for part in options["select"] for name, at in part.items()}
    paths, shows_progress = arguments.paths, not arguments.no_progress
    is_table, rows = len(paths) > 1 and not arguments.json, []
    if arguments.json:
        print("[", end="")
    elif is_table:
        heading = ["path", "verdict", "method", "kappa", "by dimension", "rough, if SLE"]
        print(_line(heading + ["control"] * ("controls" in options), paths), flush=True)
    bar = progress_bar("files", len(paths), "file", show=shows_progress and len(paths) > 1, delay=3)
    try:
        for path in paths:
            row, text = _checked(path, progress=shows_progress and len(paths) == 1, **options)
            rows.append(row)
            if "failure" in row:
                bar.write(f"loewner: {row['failure']}", file=sys.stderr)
            if arguments.json:
                print("," if len(rows) > 1 else "", json.dumps(row, indent=1), sep="\n", end="")
            elif is_table:
                bar.write(_line(_cells(row), paths), file=sys.stdout)
            elif text:
                print(text)
            sys.stdout.flush()
            bar.update()
    finally:  # so that Ctrl-C loses no answer that is finished
        bar.close()
        if arguments.json:
            print("\n]")
        elif is_table:
            print(*(f"\n{_details(row)}" for row in rows if row["verdict"]), sep="\n")
        sys.stdout.flush()
    return 2 if any("failure" in row for row in rows) else 0
