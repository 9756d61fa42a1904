"""`read_curves`: tell what kind of file it is, and open it safely."""

import codecs
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Curve, one_of
from .arrays import array_curves, grid_curves, natural_order
from .tables import Column, Options
from .text import read_table

_NOT_DATA = {".md", ".png", ".jpg", ".pdf", ".py", ".m", ".ipynb", ".json", ".yml", ".yaml", ".log"}
_ELSEWHERE = {  # first bytes of files that have to be saved in another form
    b"\x89HDF": "it is an HDF5 file; save the curves as .npz",
    b"MATLAB 7.3": "it is in MATLAB's 7.3 format; save it again with save(..., '-v7')",
    b"\x1f\x8b": "it is compressed; unpack it first",
    b"\xd0\xcf\x11\xe0": "it is a spreadsheet; export it as CSV",
    b"\x80": "it looks like a pickle, which can run code and is never opened; save it as .npz",
}


def _load(path: Path, is_matlab: bool) -> Any:
    """An array or a dict of them. Pickles are never opened."""
    from scipy.io import loadmat

    try:
        with path.open("rb") as file:
            if is_matlab:
                stored = loadmat(file, simplify_cells=True)
                return {name: value for name, value in stored.items() if not name.startswith("__")}
            stored = np.load(file, allow_pickle=False)
            return stored if isinstance(stored, np.ndarray) else dict(stored)
    except Exception as error:  # damaged bytes can fail in any layer of these readers
        if "allow_pickle" in str(error):
            raise ValueError(
                "it holds pickled objects, which can run code and are never opened; "
                "save the curves with numpy.savez(path, *curves)"
            ) from None
        raise ValueError(f"it is damaged or cut short ({error})") from None


def _read_file(path: Path, options: Options) -> list[Curve]:
    with path.open("rb") as file:
        start = file.read(16)
    for mark, advice in _ELSEWHERE.items():
        if start.startswith(mark):
            raise ValueError(advice)
    if path.suffix.lower() in (".xlsx", ".ods"):
        raise ValueError("it is a spreadsheet; export it as CSV")
    is_matlab = start.startswith(b"MATLAB 5.0") or path.suffix.lower() == ".mat" and b"\0" in start
    if is_matlab or start.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        curves = array_curves(_load(path, is_matlab), options)
    else:
        curves = grid_curves(read_table(path, options), options)
    if not curves:
        raise ValueError("it holds no curve")
    return curves


def _files_in(folder: Path) -> list[Path]:
    entries = sorted(folder.iterdir(), key=lambda entry: natural_order(entry.name))
    entries = [e for e in entries if not e.name.lower().startswith((".", "readme", "thumbs.db"))]
    files = [e for e in entries if not e.is_dir() and e.suffix.lower() not in _NOT_DATA]
    if skipped := [entry.name for entry in sorted(set(entries) - set(files))]:
        warnings.warn(f"not read as curves, in {folder}: {', '.join(skipped)}", stacklevel=3)
    if not files:
        raise ValueError(f"{folder}: the folder has no curve files")
    return files


def read_curves(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[Column] | Column | None = None,
    curve_id: Column | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    variable: str | None = None,
    axes: str | None = None,
) -> list[Curve]:
    """The curves in a text, .npy, .npz or .mat file, or in a folder of them, as complex arrays.

    Curves may be told apart by an id column, blank lines, rows of NaN or NaN padding. They come
    back as stored, neither moved nor turned. The keywords are needed only where a file is
    ambiguous, and the error then names the one to use.

    columns: the x and y columns, or the one complex column, by name or by number from 0.
    curve_id: the column that tells curves apart, or False if none does.
    header: whether the first line names the columns.
    delimiter, decimal, encoding: of a text file. The delimiter " " means any white space.
    variable: the one to read from a .npz or .mat file.
    axes: what an array's axes are, such as "curve,point,xy", or "point,curve" if it is complex.
    """
    if decimal is not None:
        one_of("decimal mark", decimal, (".", ","))
    if delimiter is not None and len(delimiter) != 1:
        raise ValueError(f"delimiter must be one character, not {delimiter!r}")
    try:
        codecs.lookup(encoding or "ascii")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    chosen = None
    if columns is not None:
        chosen = (columns,) if isinstance(columns, str | int) else tuple(columns)
        if len(chosen) not in (1, 2):
            raise ValueError(f"columns must name x and y, or one complex column, not {columns!r}")
    options = Options(chosen, curve_id, header, delimiter, decimal, encoding, variable, axes)

    source, curves = Path(path).expanduser(), []
    for file in _files_in(source) if source.is_dir() else [source]:
        try:
            curves += _read_file(file, options)
        except ValueError as error:
            raise ValueError(f"{file}: {error}") from None
    return curves
