"""Files of named arrays: NumPy's, MATLAB's, HDF5, NetCDF, Zarr and JSON."""

import functools
import math
import re
import struct
import tempfile
import zipfile
import zlib
from collections import deque
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..._fields.grids import Axis
from .limits import Budget, check_chunks
from .stored import Stored, decoded, needs, nested, own_fill

_GEOMETRY = {"features", "geometry", "geometries", "coordinates"}  # the keys of GeoJSON
_NETCDF_FILLS = {"int16": -32767, "uint16": 65535, "int32": -2147483647, "uint32": 4294967295}


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, Any]:
    """The shape, whether it is in Fortran's order, and the type of a .npy file."""
    form = np.lib.format
    is_first = form.read_magic(file) == (1, 0)
    return (form.read_array_header_1_0 if is_first else form.read_array_header_2_0)(file)


def npy(path: Path) -> Stored:
    with path.open("rb") as file:
        shape, _, dtype = _header(file)
    return Stored(shape, dtype, lambda index: np.load(path, mmap_mode="r")[index])


def _member(archive: zipfile.ZipFile, name: str, budget: Budget, stack: ExitStack) -> Stored:
    """An array in a .npz file. Frames that lie one after another are unpacked as they are asked
    for, and any others by way of a copy on disk."""
    file = stack.enter_context(archive.open(name))
    shape, is_fortran, dtype = _header(file)
    start = file.tell()

    @functools.cache
    def copy() -> Any:
        folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        return np.load(archive.extract(name, folder), mmap_mode="r")

    def fetch(index: Any) -> Any:
        budget.check(math.prod(shape) * dtype.itemsize)
        if index is ... or len(shape) <= 2:
            file.seek(0)
            return np.lib.format.read_array(file)[index]
        if is_fortran or any(isinstance(part, slice) for part in index[:-2]):
            return copy()[index]
        size = math.prod(shape[-2:]) * dtype.itemsize
        file.seek(start + size * int(np.ravel_multi_index(index[:-2], shape[:-2])))
        return np.ndarray(shape[-2:], dtype, file.read(size))[index[-2:]]

    return Stored(shape, dtype, fetch)


def npz(archive: zipfile.ZipFile, budget: Budget, stack: ExitStack) -> dict[str, Stored]:
    names = [name for name in archive.namelist() if name.endswith(".npy")]
    if not names:
        raise ValueError("it is a zip archive with no .npy file in it: unpack it")
    return {name[:-4]: _member(archive, name, budget, stack) for name in names}


def _from_matlab(value: Any) -> Any:
    if hasattr(value, "_fieldnames"):  # a struct inside a cell
        value = {name: getattr(value, name) for name in value._fieldnames}
    if isinstance(value, dict):
        return {name: _from_matlab(part) for name, part in value.items() if name[:2] != "__"}
    if hasattr(value, "toarray"):  # a sparse matrix
        return Stored(value.shape, value.dtype, lambda index: value.toarray()[index])
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = list(value.ravel(order="F"))
    return [*map(_from_matlab, value)] if isinstance(value, list) else Stored.of(np.asarray(value))


def matlab(file: IO[bytes], budget: Budget) -> Any:
    """A .mat file older than 7.3, which is loaded whole."""
    from scipy.io import loadmat

    order, size = "<" if file.read(128)[126:] == b"IM" else ">", 0
    while len(tag := file.read(8)) == 8:  # each variable is compressed by itself
        kind, length = struct.unpack(f"{order}II", tag)
        end, unpacker = file.tell() + length, zlib.decompressobj()
        while kind == 15 and (piece := file.read(min(end - file.tell(), 2**14))):
            size += len(unpacker.decompress(piece))
            budget.check(size)
        file.seek(end)
    file.seek(0)
    return _from_matlab(loadmat(file, simplify_cells=True))


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _attributes(node: Any) -> dict[str, Any]:
    """The attributes of an HDF5 node that are single numbers, pairs or text."""
    names = [name for name in node.attrs if not name.endswith("_LIST")]
    return {name: node.attrs[name] for name in names if np.size(node.attrs[name]) <= 2}


def _own_fill(node: Any) -> dict[str, Any]:
    """The fill value that an HDF5 dataset was made with, if its maker chose one."""
    state = node.id.get_create_plist().fill_value_defined()
    is_chosen = state == needs("h5py").h5d.FILL_VALUE_USER_DEFINED
    return own_fill(node.fillvalue, node.dtype) if is_chosen else {}


def _hdf5_array(node: Any, is_matlab: bool) -> Any:
    """An HDF5 dataset as a `Stored` array. MATLAB reverses the axes, and links to its cells."""
    attributes = _attributes(node)
    if not node.shape or attributes.get("MATLAB_class") == b"char" or "MATLAB_empty" in attributes:
        is_number = node.shape == () and node.dtype.kind in "iuf"
        return Stored.of(np.asarray(node[()]) if is_number else np.empty(0))
    if needs("h5py").check_ref_dtype(node.dtype):
        cells = [node.file[reference] for reference in node[...].flat if reference]
        return [
            _hdf5_group(c, is_matlab) if hasattr(c, "keys") else _hdf5_array(c, is_matlab)
            for c in cells
        ]
    check_chunks(node.chunks, node.dtype.itemsize)
    if is_matlab:
        shape = tuple(side for side in node.shape[::-1] if side != 1)

        def fetch(index: Any) -> Any:
            is_part = index is not ... and len(shape) == node.ndim
            return node[index[::-1]].T if is_part else node[...].T.squeeze()[index]

        return Stored(shape, node.dtype, fetch)

    def axes() -> dict[int, Axis]:
        scales = {k: (axis.label, axis[0]) for k, axis in enumerate(node.dims) if len(axis)}
        return {
            k: Axis(label or scale.name, scale[...], _text(scale.attrs.get("units", "")))
            for k, (label, scale) in scales.items()
            if scale.shape == (node.shape[k],)
        }

    inherited = {**_attributes(node.file), **_attributes(node.parent)}
    attributes = {name: inherited[name] for name in ("dx", "dy") if name in inherited} | attributes
    attributes = _own_fill(node) | attributes
    scales = [axis[0].name.rpartition("/")[2] if len(axis) else "" for axis in node.dims]
    labels = tuple(axis.label or scale for axis, scale in zip(node.dims, scales, strict=True))
    return Stored(node.shape, node.dtype, node.__getitem__, attributes, axes, labels, all(labels))


def _hdf5_group(root: Any, is_matlab: bool) -> dict[str, Any]:
    """Each array once, however many links lead to it, and under its own name if that is inside."""
    h5py, found = needs("h5py"), {}
    waiting, seen = deque([("", root)]), set() if root == root.file else {root.file["/"]}
    while waiting:
        path, node = waiting.popleft()
        if node is None or node in seen:
            continue
        seen.add(node)
        if isinstance(node, h5py.Dataset):
            found[path] = _hdf5_array(node, is_matlab)
        elif isinstance(node, h5py.Group):
            for name in [name for name in node if name[0] != "#"]:
                is_own = isinstance(node.get(name, getlink=True), h5py.HardLink)
                put = waiting.appendleft if is_own else waiting.append
                put((f"{path}/{name}", node.get(name)))
    return nested(found)


def hdf5(file: Any, variable: str | None, is_matlab: bool) -> dict[str, Any]:
    """The whole file or, if `variable` is a link, what it leads to."""
    if variable and isinstance(file.get(variable, getlink=True), needs("h5py").SoftLink):
        target = file[variable]
        read = _hdf5_group if hasattr(target, "keys") else _hdf5_array
        return nested({variable: read(target, is_matlab)})
    return _hdf5_group(file, is_matlab)


def _labelled(array: Any, is_coordinate: bool, is_netcdf: bool) -> Any:
    """A DataArray as a `Stored` array, or as several if an axis is labelled with words."""
    for name in array.dims[:-2]:
        if name in array.coords and array[name].dtype.kind in "OSUT" and array.sizes[name] < 100:
            labels = enumerate(map(_text, array[name].values))
            return {
                label: _labelled(array.isel({name: k}), False, is_netcdf) for k, label in labels
            }
    check_chunks(
        array.encoding.get("chunksizes") or array.encoding.get("chunks"), array.dtype.itemsize
    )
    unwritten = own_fill(array.encoding.get("fill_value"), array.dtype)
    if is_netcdf and "_FillValue" not in array.attrs and array.dtype.name in _NETCDF_FILLS:
        unwritten = {"default_fill": _NETCDF_FILLS[array.dtype.name]}
    return replace(from_xarray(array, unwritten | array.attrs), is_coordinate=is_coordinate)


def from_xarray(array: Any, attributes: Mapping[str, Any]) -> Stored:
    """A DataArray as a `Stored` array, which is decoded by the given attributes."""

    def axes() -> dict[int, Axis]:
        labels = {k: array[name] for k, name in enumerate(array.dims) if name in array.coords}
        return {
            k: Axis(
                str(c.name), decoded(np.array(c.values), c.attrs), _text(c.attrs.get("units", ""))
            )
            for k, c in labels.items()
            if c.dtype.kind in "iuf" and c.ndim == 1
        }

    def fetch(index: Any) -> Any:
        return array.variable[index].values

    is_grid = sum(name in array.coords for name in array.dims) >= 2
    dtype = np.dtype("U") if array.dtype.kind in "OT" else array.dtype
    return Stored(array.shape, dtype, fetch, attributes, axes, tuple(map(str, array.dims)), is_grid)


def by_xarray(source: Any, engine: str, stack: ExitStack, **options: Any) -> dict[str, Any]:
    """Every group of a NetCDF file or a Zarr store. Values are left for `Stored` to decode."""
    xarray, found = needs("xarray"), {}
    needs(engine.replace("cdf4", "CDF4"))
    options |= {"mask_and_scale": False, "decode_times": False, "decode_timedelta": False}
    options |= {"engine": engine, "cache": False, "create_default_indexes": False}
    if engine == "scipy":  # NetCDF 3 has no groups
        groups = {"": xarray.open_dataset(source, **options)}
    else:
        groups = xarray.open_groups(source, **options)
    for group, dataset in groups.items():
        stack.callback(dataset.close)
        bounds = {variable.attrs.get("bounds") for variable in dataset.variables.values()}
        for name in dataset.variables:
            is_coordinate = name in dataset.coords or name in bounds
            found[f"{group}/{name}"] = _labelled(dataset[name], is_coordinate, engine != "zarr")
    return nested(found)


def zarr(path: Path, stack: ExitStack) -> Any:
    """A store that xarray wrote or, if its axes have no names, plain arrays."""
    library = needs("zarr")
    store = path if path.is_dir() else stack.enter_context(library.storage.ZipStore(path))
    root = library.open(store, mode="r")
    members = dict(root.members(max_depth=None)) if hasattr(root, "members") else {"array": root}
    arrays = {name: array for name, array in members.items() if hasattr(array, "dtype")}
    for array in arrays.values():
        check_chunks(array.chunks, array.dtype.itemsize)
    if hasattr(root, "members") and all(map(_has_dimensions, arrays.values())):
        return by_xarray(store, "zarr", stack, consolidated=False)
    return nested(
        {
            n: Stored(
                a.shape, a.dtype, a.__getitem__, own_fill(a.fill_value, a.dtype) | dict(a.attrs)
            )
            for n, a in arrays.items()
        }
    )


def _has_dimensions(array: Any) -> bool:
    names = getattr(array.metadata, "dimension_names", None) or array.attrs.get("_ARRAY_DIMENSIONS")
    return bool(names) or not array.ndim


def is_in_degrees(node: Any) -> bool:
    """Whether parsed JSON is GeoJSON, which is in degrees (RFC 7946) unless it names a system."""
    if not isinstance(node, dict) or "type" not in node or not node.keys() & _GEOMETRY:
        return False
    return not node.get("crs") or bool(re.search("CRS84|4326", str(node["crs"])))


def from_json(node: Any) -> Any:
    """Parsed JSON as dicts, lists and arrays. Of GeoJSON only the lines are kept."""
    if isinstance(node, dict):
        if node.get("type") in ("Point", "MultiPoint"):
            return []
        keys = node.keys() & _GEOMETRY
        if "type" in node and keys:
            return from_json(_flat(node[keys.pop()] or []))
        return {name: from_json(value) for name, value in node.items()}
    if not isinstance(node, list) or not node:
        return np.array(node)
    if all(isinstance(row, dict) and not isinstance(row.get("x", []), list) for row in node):
        return {name: from_json([row.get(name) for row in node]) for name in node[0]}  # points
    first = node[0][0] if isinstance(node[0], list) and node[0] else node[0]
    if isinstance(first, dict | list):
        return [from_json(part) for part in node]
    try:
        return np.array(node, dtype=str if isinstance(first, str) else float)
    except (TypeError, ValueError):
        if all(isinstance(part, list) and len(part) > 2 for part in node):  # x or y of each curve
            return [from_json(part) for part in node]
        raise ValueError(
            f"the list that starts {str(node[:2])[:40]} has uneven or spoilt entries"
        ) from None


def _flat(positions: Any) -> Any:
    """GeoJSON's positions without their heights."""
    if not (isinstance(positions, list) and positions):
        return positions
    return positions[:2] if isinstance(positions[0], int | float) else [*map(_flat, positions)]
