"""Cells are put where the file says, missing ones are found, and advice names the true cause."""

import copy
import pickle
import warnings

import h5py
import numpy as np
import pandas as pd
import pytest
import tifffile
import xarray
import zarr
from PIL import Image
from scipy import ndimage
from test_field_files import read, refused

import loewner
from loewner_check import assess_fields, check, read_curves, read_fields
from loewner_check._fields.grids import Unplaced
from loewner_check._fields.spaced import geometry_for
from loewner_check._reading.fields.selection import Request
from loewner_check._reading.memory import each_field, of_dataset

FIELD = np.random.default_rng(0).standard_normal((40, 60))
ROW, COLUMN = np.indices(FIELD.shape) + 0.0
TOP = ROW < 8


def fields_in(path, **options):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return list(read_fields(path, **options))


def geometries(array, tmp_path):
    """The geometry of a DataArray in memory, and after a trip through a file."""
    array.to_dataset(name="w").to_netcdf(tmp_path / "f.nc", engine="h5netcdf")
    return [geometry_for(f, None) for f in (*each_field(array), *fields_in(tmp_path / "f.nc"))]


def on_mesh(**meshes):
    return xarray.DataArray(FIELD, {k: (("j", "i"), v) for k, v in meshes.items()}, ("j", "i"))


def polar(x, y):
    """The inverse of the polar stereographic projection, from kilometres."""
    latitude = 90 - 2 * np.degrees(np.arctan(np.hypot(x, y) / 2 / 6371))
    return {"lat": latitude, "lon": np.degrees(np.arctan2(x, -y))}


@pytest.mark.parametrize("distance", [100, 4000])
def test_a_polar_mesh_has_the_cells_of_its_map(distance, tmp_path):
    square = on_mesh(**polar(9 * COLUMN - 250, 9 * ROW - distance))
    assert geometries(square, tmp_path) == [None, None]
    for mesh in geometries(on_mesh(**polar(5 * COLUMN - 150, 10 * ROW - distance)), tmp_path):
        assert mesh.aspect == pytest.approx(2, rel=1e-3)


def test_a_turned_mesh_is_square_and_a_broken_one_is_not_applied(tmp_path):
    z = (COLUMN + 1j * ROW) * np.exp(0.5j)
    assert geometries(on_mesh(x=z.real, y=z.imag), tmp_path) == [None, None]
    for x in (np.where(TOP, np.nan, z.real), np.abs(COLUMN - 30) + ROW / 9):
        assert all(isinstance(g, Unplaced) for g in geometries(on_mesh(x=x, y=ROW), tmp_path))


@pytest.mark.parametrize(("shear", "values"), [(0.5, np.sign), (-0.5, np.positive)])
def test_a_triangular_lattice_is_isotropic_on_its_mesh(shear, values, tmp_path):
    row, column = np.indices((500, 500))
    with h5py.File(tmp_path / "f.h5", "w") as file:
        file["spins"] = values(np.random.default_rng(0).standard_normal(row.shape))
        file["x"], file["y"] = column + shear * row, row * 0.75**0.5
    answer = check(tmp_path / "f.h5", progress=False)
    assert answer.verdict == "consistent with SLE" and answer.bulk.anisotropy.factor < 1.04
    assert answer.kappa.kappa == pytest.approx(6, abs=1.5 * answer.kappa.error)


def with_units(dx, x_unit, dy, y_unit):
    x = "x", dx * COLUMN[0], {"units": x_unit}
    return xarray.DataArray(
        FIELD, {"x": x, "z": ("z", dy * ROW[:, 0], {"units": y_unit})}, ("z", "x")
    )


def test_units_are_converted_or_else_asked_about(tmp_path):
    assert geometries(with_units(0.1, "km", 100, "m"), tmp_path) == [None, None]
    for grid in geometries(with_units(1, "micrometres", 3000, "nm"), tmp_path):
        assert grid.aspect == pytest.approx(3)
    for doubt in geometries(with_units(1, "km", 50, "hPa"), tmp_path):
        assert "hPa" in doubt.note and isinstance(doubt, Unplaced)


def test_tiny_uneven_steps_and_a_latitude_that_counts_cells(tmp_path):
    uneven = {"x": 1e-9 * COLUMN[0] ** 2 / 59, "y": 1e-9 * ROW[:, 0]}
    for grid in geometries(xarray.DataArray(FIELD, uneven, ("y", "x")), tmp_path):
        assert "uneven" in grid.note
    for step in (1, 5):
        counts = {"lon": step * COLUMN[0], "lat": step * ROW[:, 0]}
        assert geometries(xarray.DataArray(FIELD, counts, ("lat", "lon")), tmp_path) == [None] * 2


def test_the_dimensions_of_a_data_array_are_read_by_name():
    stack = np.array([FIELD, -FIELD, FIELD[::-1]] * 2)
    for name in ("time", "realisation"):
        array = xarray.DataArray(stack.transpose(1, 2, 0), dims=("y", "x", name))
        np.testing.assert_array_equal(list(each_field(array)), stack)


def test_pixel_sizes_and_bands_of_tiff_files(tmp_path):
    path, cells = tmp_path / "f.ome.tif", FIELD.astype("f4")
    sizes = {"PhysicalSizeX": 1.0, "PhysicalSizeY": 2000.0, "PhysicalSizeYUnit": "nm"}
    tifffile.imwrite(path, cells, ome=True, metadata={"axes": "YX"} | sizes)
    read(path, cells, "dx = 1 between columns and dy = 2")

    path, keys = tmp_path / "f.tif", (34735, "H", 8, (1, 1, 0, 1, 1024, 0, 1, 1))
    for across, down in ((10, -30j), (6 + 8j, 24 - 18j)):
        matrix = np.eye(4)
        matrix[:2, :2] = [np.real([across, down]), np.imag([across, down])]
        tifffile.imwrite(path, cells, extratags=[keys, (34264, "d", 16, tuple(matrix.flat))])
        assert geometry_for(fields_in(path)[0], None).aspect == pytest.approx(3)

    items = "".join(f'<Item name="SCALE" sample="{k}" role="scale">{k + 2}</Item>' for k in (0, 1))
    bands = {"photometric": "minisblack", "planarconfig": "contig"}
    tifffile.imwrite(path, np.dstack([FIELD, FIELD]), extratags=[(42112, "s", 0, items)], **bands)
    read(path, 2 * FIELD, variable="band1")
    read(path, 3 * FIELD, variable="band2")


@pytest.fixture
def oblong(tmp_path):
    field = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal((900, 900)), 1)[::2]
    np.savez(tmp_path / "f.npz", h=field, dx=1, dy=2)
    return fields_in(tmp_path / "f.npz")[0]


def test_spacing_survives_what_moves_no_cell(oblong):
    in_place = oblong.copy()
    in_place -= 1
    for kept in [
        oblong - oblong.mean(),
        in_place,
        np.log(abs(oblong)) > 0,
        oblong.astype("f4"),
        oblong[5:, :-9],
        np.stack([oblong, -oblong])[1],
        np.stack([oblong, oblong]).mean(axis=0),
        np.where(oblong > 0, oblong, np.nan),
        copy.deepcopy(oblong),
        pickle.loads(pickle.dumps(oblong)),
    ]:
        assert geometry_for(kept, None).aspect == pytest.approx(2)
    assert geometry_for(oblong[:, ::2], None) is None
    assert isinstance(geometry_for(np.ma.masked_greater(oblong, 0), None), Unplaced)
    assert np.isscalar(oblong.mean())


def test_a_lost_spacing_is_named_and_not_held_against_sle(oblong):
    found = assess_fields(oblong.T, progress=False)
    assert found.cause == "geometry_in_doubt" and "spacing was lost" in found.reason
    assert assess_fields(np.asarray(oblong), progress=False).verdict == "not SLE"


def test_cells_that_are_missing_by_convention(tmp_path):
    whole = (100 * FIELD).round()
    expected = np.where(TOP, np.nan, whole)
    store = zarr.create_array(
        tmp_path / "f.zarr", shape=whole.shape, chunks=(8, 60), dtype="f8", fill_value=-1e10
    )
    store[8:] = whole[8:]
    read(tmp_path / "f.zarr", expected)
    for fill, more in ((32000, {"valid_range": np.int16([-9000, 9000])}), (-32767, {})):
        packed = ("y", "x"), np.where(TOP, fill, whole).astype("i2"), {"scale_factor": 0.5} | more
        xarray.Dataset({"t": packed}).to_netcdf(tmp_path / "f.nc", engine="h5netcdf")
        read(tmp_path / "f.nc", expected / 2)
    for dtype in ("u1", "u2"):
        shades = np.where(TOP, 0, whole % 200 + 1).astype(dtype)
        Image.fromarray(shades).save(tmp_path / "f.png", transparency=0)
        read(tmp_path / "f.png", np.where(TOP, np.nan, shades))


def test_a_mask_of_uncertain_meaning_is_not_applied(tmp_path):
    both = {"data": (("y", "x"), FIELD), "mask": (("y", "x"), (~TOP).astype("i1"))}
    xarray.Dataset(both).to_netcdf(tmp_path / "f.nc", engine="h5netcdf")
    read(tmp_path / "f.nc", FIELD, "is not applied")
    np.savez(tmp_path / "f.npz", height=FIELD, mask=~TOP)
    read(tmp_path / "f.npz", FIELD, "is not applied")


@pytest.mark.parametrize("form", ["table", "y falls", "x first", "mesh", "no coordinates"])
def test_the_vorticity_of_a_known_flow(form, tmp_path):
    x, y = (COLUMN, ROW) if form == "no coordinates" else (2 * COLUMN, 3 * ROW)
    x, y = (x + y / 3, y) if form == "mesh" else (x, -y) if form == "y falls" else (x, y)
    u, v, exact = x * y, x * x + y, x
    path = tmp_path / ("f.csv" if form == "table" else "f.npz")
    if form == "table":
        pd.DataFrame({"x": x.flat, "y": y.flat, "u": u.flat, "v": v.flat}).to_csv(path, index=False)
    elif form == "x first":
        np.savez(path, u=u.T, v=v.T, x=x[0], y=y[:, 0])
        exact = exact.T
    else:
        np.savez(path, u=u, v=v, **({} if form == "no coordinates" else {"x": x, "y": y}))
    refused(path, "choose 'vorticity'")
    for variable in ("vorticity", "vorticity(u, v)"):
        (found,) = fields_in(path, variable=variable)
        np.testing.assert_allclose(found[1:-1, 1:-1], exact[1:-1, 1:-1], atol=1e-9)


def test_the_vorticity_of_a_turning_sphere_and_of_a_dataset():
    degrees = {"lat": 20.5 + ROW[:, 0], "lon": (330 + COLUMN[0]) % 360}
    angle = np.radians(20.5 + ROW)
    flow = xarray.Dataset(
        {"u": (("lat", "lon"), np.cos(angle)), "v": (("lat", "lon"), 0 * angle)}, degrees
    )
    with pytest.warns(UserWarning):
        (found,) = of_dataset(flow, "vorticity", Request())
    np.testing.assert_allclose(np.degrees(found[1:-1]), 2 * np.sin(angle[1:-1]), rtol=1e-3)


def test_an_ambiguous_stack_and_a_column_of_row_numbers(tmp_path):
    path, white = tmp_path / "f.npy", np.random.default_rng(0).standard_normal((20, 20, 40))
    np.save(path, smooth := ndimage.gaussian_filter(white, (0, 1, 1)))
    read(path, smooth, "axis=2")
    np.save(path, white)
    read(path, white.transpose(2, 0, 1), "axis=0")
    read(path, white, axis=0)
    pd.DataFrame(FIELD.round(3)).to_csv(tmp_path / "f.csv", header=False)
    read(tmp_path / "f.csv", FIELD.round(3), "numbers the rows")


def test_pgm_in_both_its_forms(tmp_path):
    shades = (FIELD * 30 + 128).astype("u1")
    Image.fromarray(shades).save(tmp_path / "f.pgm")
    read(tmp_path / "f.pgm", shades)
    np.savetxt(tmp_path / "f.pgm", shades, "%d", header="P2\n# a comment\n60 40\n255", comments="")
    read(tmp_path / "f.pgm", shades)


@pytest.mark.parametrize(
    "start",
    [
        b"GWYPGwyContainer\0",
        b"\\*File list\r\n\\Version: 0x0920\r\n",
        b"Some program 1.0\n",
        b"\1" * 7,
    ],
)
def test_fromfile_is_not_advised_for_a_file_with_a_header(start, tmp_path):
    (tmp_path / "f.dat").write_bytes(start + np.tile(FIELD, 2).astype("f4").tobytes())
    refused(tmp_path / "f.dat", "^(?!.*numpy.fromfile).*export")


def test_a_fourier_transform_is_called_that(tmp_path):
    np.save(tmp_path / "f.npy", spectrum := np.fft.rfft2(FIELD[:, :40]))
    for call in (
        lambda: check(tmp_path / "f.npy"),
        lambda: check(spectrum),
        lambda: fields_in(tmp_path / "f.npy"),
    ):
        with pytest.raises(ValueError, match="irfft2"):
            call()


def test_a_file_of_scattered_points_is_not_pooled_with_curves(tmp_path):
    np.save(tmp_path / "walk.npy", walk := loewner.saw(500, 0))
    np.save(tmp_path / "ends.npy", FIELD.reshape(-1, 2))
    with pytest.warns(UserWarning, match="ends.npy"):
        np.testing.assert_array_equal(read_curves(tmp_path), [walk])


@pytest.mark.parametrize(("mark", "dtype"), [(-9999, "i2"), (-9999, "f8"), (-1e30, "f4")])
def test_nodata_is_taken_out_of_the_velocities_before_their_curl(mark, dtype, tmp_path):
    u, v = (COLUMN * ROW).astype(dtype), (COLUMN**2 + ROW).astype(dtype)  # whose curl is COLUMN
    u[10, 10] = v[10, 10] = u[20, 30] = v[20, 30] = mark
    np.savez(tmp_path / "f.npz", u=u, v=v)
    (found,) = fields_in(tmp_path / "f.npz", variable="vorticity", nodata=mark)
    is_missing = ndimage.binary_dilation(u == u[10, 10])
    expected = np.where(is_missing, np.nan, COLUMN)
    np.testing.assert_allclose(found[1:-1, 1:-1], expected[1:-1, 1:-1])

    flow = xarray.Dataset({"u": (("y", "x"), u), "v": (("y", "x"), v)})
    for data in (tmp_path / "f.npz", flow):
        before, after = (
            " ".join(check(data, variable="vorticity", nodata=nodata).notes)
            for nodata in (None, mark)
        )
        assert "give nodata" in before and "holes" not in before
        assert "give nodata" not in after and "holes" in after
