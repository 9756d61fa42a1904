import io
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from loewner_check import read_curves

A = np.array([0, 2j, -0.25 + 2.5j, 1.75 + 3j, 1.75 + 4.5j, 3 + 4.5j])
B = np.array([0, 0.5 + 1j, -1.5 + 2j, -1 + 3.25j])
NAN = complex(np.nan, np.nan)
PADDED = np.array([A, [*B, NAN, NAN], A])
LONG = pd.DataFrame({"curve": [7] * 6 + [3] * 4, "x": np.r_[A, B].real, "y": np.r_[A, B].imag})
STEPS = [*range(6), *range(4)]


def xy(curve):
    return np.stack([np.real(curve), np.imag(curve)], axis=-1)


def rows(curve, form="{:g},{:g}"):
    return "".join(form.format(z.real, z.imag) + "\n" for z in curve)


def savetxt(array, **options):
    text = io.StringIO()
    np.savetxt(text, array, **options)
    return text.getvalue()


def cells(*items):
    array = np.empty(len(items), dtype=object)
    array[:] = items
    return array


def assert_reads(path, expected, **options):
    assert [curve.tolist() for curve in read_curves(path, **options)] == [
        c.tolist() for c in expected
    ]


ONE = {
    "bare": rows(A),
    "y before x": "y,x\n" + rows(A, "{1},{0}"),
    "units": "x (mm)\ty (mm)\n" + rows(A, "{}\t{}"),
    "units and spaces": "y [mm] x [mm]\n" + rows(A, "{1} {0}"),
    "other columns": "t,x,y,vx\n"
    + "".join(f"{k / 7},{z.real},{z.imag},1\n" for k, z in enumerate(A)),
    "numpy": savetxt(xy(A)),
    "numpy header": savetxt(xy(A)[:, ::-1], header="y x", delimiter=","),
    "numpy rows": savetxt(xy(A).T),
    "numpy complex": savetxt(A),
    "pandas": pd.DataFrame({"x": A.real, "y": A.imag}).to_csv(),
    "pandas unnamed": pd.DataFrame(xy(A)).to_csv(),
    "pandas unnamed, no index": pd.DataFrame(xy(A)).to_csv(index=False),
    "pandas no header": pd.DataFrame(xy(A)).to_csv(header=False),
    "pandas complex": pd.DataFrame({"z": A}).to_csv(),
    "pandas series": pd.Series(A).to_csv(),
    "pandas series, no index": pd.Series(A).to_csv(index=False),
    "pandas printed": pd.DataFrame({"x": A.real, "y": A.imag}).to_string(),
    "matlab complex": rows(A, "{:g}{:+g}i"),
    "matlab row": rows(A, "{:g}{:+g}i").strip().replace("\n", ","),
    "spaced complex": "n=5\n" + rows(A, "{:.3f} + {:.3f} i"),
    "fortran double": rows(A, "  {:.8E}  {:.8E}").replace("E", "D"),
    "fortran complex": rows(A, " (  {:.6f}    ,  {:.6f}    )"),
    "fortran count": "     6\n" + rows(A, "{:8.3f}{:8.3f}"),
    "decimal comma and spaces": rows(A, "{} {}").replace(".", ","),
    "decimal comma and quotes": rows(A, '"{}","{}"').replace(".", ","),
    "trailing delimiter": "x;y;\n" + rows(A, "{};{};"),
    "double spaced": rows(A).replace("\n", "\r\r\n"),
    "old mac": rows(A).replace("\n", "\r"),
    "typographic minus": rows(A).replace("-", "\u2212"),
    "comments": "% a run\n" + rows(A[:3]) + "# a remark\n" + rows(A[3:], "{} ,{} # here"),
    "units row": "y;x\nmm;mm\n" + rows(A, "{1};{0}"),
    "stray blank line": rows(A[:1]) + "\n" + rows(A[1:]),
    "title with numbers": "Run 3 of 12\n" + rows(A, "{} {}"),
}
TWO = {
    "id": LONG.to_csv(index=False),
    "id and index": LONG.to_csv(sep="\t"),
    "id unnamed": savetxt(LONG),
    "id last": savetxt(LONG[["x", "y", "curve"]]),
    "id in words": LONG.replace({"curve": {7: "left arm", 3: "b"}}).to_csv(index=False),
    "id and complex": pd.DataFrame({"id": LONG.curve, "z": np.r_[A, B]}).to_csv(index=False),
    "interleaved": LONG.assign(step=STEPS).sort_values("step", kind="stable").to_csv(index=False),
    "index restarts": LONG.set_axis(STEPS)[["x", "y"]].to_csv(),
    "blank lines": rows(A) + "\n \n" + rows(B) + "\n",
    "empty cells": rows(A) + ",\n" + rows(B),
    "nan row": rows(A) + "NaN,NaN\n" + rows(B),
    "lone nan": rows(A) + "nan\n" + rows(B),
    "complex nan": savetxt(np.r_[A, NAN, B]),
    "headings": savetxt(xy(A), header="curve 1") + savetxt(xy(B), header="curve 2"),
    "repeated header": "x,y\n" + rows(A) + "x,y\n" + rows(B),
    "counts": "6\n" + rows(A, "{} {}") + "4\n" + rows(B, "{} {}"),
    "wide": pd.DataFrame(np.hstack(xy(PADDED[:2])), columns=["x1", "y1", "x2", "y2"]).to_csv(),
    "complex columns": savetxt(PADDED[:2].T),
    "complex rows": savetxt(PADDED[:2], delimiter=","),
    "spreadsheet": "sep=;\r\nMesures été 3;;\r\n" + LONG.to_csv(sep=";", decimal=",", index=False),
}


@pytest.mark.parametrize("name", [*ONE, *TWO])
def test_text_forms(name, tmp_path):
    (tmp_path / "c.txt").write_bytes((ONE | TWO)[name].encode())
    assert_reads(tmp_path / "c.txt", [A] if name in ONE else [A, B])


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
)
def test_encodings(encoding, tmp_path):
    (tmp_path / "c.csv").write_bytes(TWO["spreadsheet"].encode(encoding))
    assert_reads(tmp_path / "c.csv", [A, B])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0 0\n0.1000-100 1.0\n", [0, 1e-101 + 1j]),
        ("0.000 0.000\n-1.500-2.250\n", [0, -1.5 - 2.25j]),
        ('0,0\n"1,234.5",2.5\n', [0, 1234.5 + 2.5j]),
        ("0;0\n1.234,5;1 000,5\n", [0, 1234.5 + 1000.5j]),
        ("0;0\n1,234;0,5\n", [0, 1.234 + 0.5j]),
        ("0\n1-2i\n3+i\n", [0, 1 - 2j, 3 + 1j]),
    ],
)
def test_unusual_numbers(text, expected, tmp_path):
    (tmp_path / "c.txt").write_text(text)
    assert_reads(tmp_path / "c.txt", [np.array(expected)])


@pytest.mark.parametrize("separator", ["\n", "nan,nan\n", "# curve 2\n"])
def test_long_files_keep_every_digit_and_name_the_faulty_line(separator, tmp_path):
    curves = np.random.default_rng(0).normal(size=(2, 6000, 2)) @ [1, 1j]
    text = "# curve 1\n" + separator.join(rows(curve, "{:.17g},{:.17g}") for curve in curves)
    (tmp_path / "c.csv").write_text(text)
    assert_reads(tmp_path / "c.csv", curves)
    (tmp_path / "c.csv").write_text(text + "1.5,nan\n")
    with pytest.raises(ValueError, match="line 12003 has only one"):
        read_curves(tmp_path / "c.csv")


@pytest.mark.parametrize(
    ("array", "expected"),
    [
        (A, [A]),
        (A.astype(np.complex64)[np.newaxis], [A]),
        (xy(A), [A]),
        (xy(A).T, [A]),
        (xy(4 * A).astype(">i2"), [4 * A]),
        (np.r_[A, NAN, B], [A, B]),
        (LONG.to_numpy(), [A, B]),
        (LONG.to_records(index=False), [A, B]),
        (PADDED, [A, B, A]),
        (PADDED.T, [A, B, A]),
        (np.array([A, A, A]).T, [A, A, A]),
        (xy(PADDED[:2]), [A, B]),
        *[
            (xy(PADDED).transpose(p), [A, B, A])
            for p in [(0, 1, 2), (2, 0, 1), (1, 2, 0), (2, 1, 0)]
        ],
    ],
)
def test_arrays(array, expected, tmp_path):
    np.save(tmp_path / "c.npy", array)
    np.savez_compressed(tmp_path / "c.npz", curves=array, size=64, note="a run")
    savemat(tmp_path / "c.mat", {"curves": array, "size": 64})
    for name in ["c.npy", "c.npz"] + ["c.mat"] * (array.dtype.names is None):
        assert_reads(tmp_path / name, expected)


@pytest.mark.parametrize(
    "variables",
    [
        {"c2": A, "c10": xy(B)},
        {"x1": A.real, "y1": A.imag, "x2": B.real, "y2": B.imag},
        {"X": PADDED[:2].real, "Y": PADDED[:2].imag},
        {name: LONG[name].to_numpy() for name in LONG},
    ],
)
def test_named_variables(variables, tmp_path):
    np.savez(tmp_path / "c.npz", **variables)
    savemat(tmp_path / "c.mat", variables)
    assert_reads(tmp_path / "c.npz", [A, B])
    assert_reads(tmp_path / "c.mat", [A, B])


@pytest.mark.parametrize(
    "variables",
    [
        {"curves": cells(xy(A), xy(B))},
        {"curves": cells(A, B)},
        {"x": cells(A.real, B.real), "y": cells(A.imag, B.imag)},
        {"s": np.array([(c.real, c.imag) for c in (A, B)], dtype=[("x", "O"), ("y", "O")])},
    ],
)
def test_matlab_cells_and_structs(variables, tmp_path):
    savemat(tmp_path / "c.mat", variables)
    assert_reads(tmp_path / "c.mat", [A, B])


def test_a_folder_is_read_in_natural_order_and_says_what_it_skips(tmp_path):
    np.save(tmp_path / "c10.npy", B)
    for name in ("c2.csv", "README.txt", ".hidden", "plot.png"):
        (tmp_path / name).write_text(rows(A))
    with pytest.warns(UserWarning, match="plot.png"):
        assert_reads(tmp_path, [A, B])


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        ("0;0\n1,234;2\n", "line 2.*decimal=", {"decimal": "."}, [[0, 1234 + 2j]]),
        ("0;0\n1.234;2\n", "line 2.*decimal=", {"decimal": ","}, [[0, 1234 + 2j]]),
        ("0\t0\n1.234\t0,5\n", "line 2.*decimal=", {"decimal": ","}, [[0, 1234 + 0.5j]]),
        ("0,1\n0,0\n2,3\n", "line 1.*header=", {"header": True}, [[0, 2 + 3j]]),
        ("0,1\n0,0\n2,3\n", "line 1.*header=", {"header": False}, [[1j, 0, 2 + 3j]]),
        (
            ".1 0 0\n.2 1 5\n.4 2 3\n",
            "line 1.*columns=",
            {"columns": (1, 2)},
            [[0, 1 + 5j, 2 + 3j]],
        ),
        (LONG.to_csv().replace("curve", "k"), "curve_id='k'", {"curve_id": "k"}, [A, B]),
        (LONG.to_csv().replace("curve", "k"), "curve_id=False", {"curve_id": False}, [[*A, *B]]),
    ],
)
def test_an_ambiguous_file_names_the_keyword_that_settles_it(
    text, message, options, expected, tmp_path
):
    (tmp_path / "c.txt").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_curves(tmp_path / "c.txt")
    assert_reads(tmp_path / "c.txt", [np.array(curve) for curve in expected], **options)


def test_ambiguous_arrays_name_the_keyword_that_settles_them(tmp_path):
    matrix = np.array([A, A + 1, A + 2]) + 1j
    np.savez(tmp_path / "c.npz", curves=matrix, t=np.arange(6.0))
    with pytest.raises(ValueError, match="axes='curve,point'.*variable="):
        read_curves(tmp_path / "c.npz")
    assert_reads(tmp_path / "c.npz", matrix.T, variable="curves", axes="point,curve")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b"curve,x\n1,0\n1,2\n", "'x' has no partner"),
        (b"x,y\n", "no line holds a point"),
        (b"0,0\n1,1\n2,oops\n3,3\n", "line 3 has 'oops'"),
        (b"0,O\n1,1\n2,2\n", "line 1 is neither"),
        (b"0,0\n1,1\n#REF!,2\n", "line 3 has '#REF!'"),
        (b"0 0\n1 1\n***** 2\n", "line 3 has"),
        (b"0,0\n1,inf\n", "line 2 has an infinite"),
        (b"0,0\n1,1\n2\n", "line 3"),
        (b"0,0\n1,1\n2,2,2\n", "line 3 has 3 fields"),
        (b"9\n0 0\n1 1\n", "line 1 holds the lone number 9"),
        (b"0,0\n1,1\n\n2,2\n", "line 4 would be a curve of a single point"),
        (b"id,x,y\n1,0,0\n1,,\n1,1,1\n", "line 3 has no coordinates"),
        (b"id,x,y\n1,0,0\n1,0,1\n,1,1\n", "line 4 has no curve id"),
        (b"id,x,y\n1,0,0\n1,0,1\n2,0,0\n2,1,1\n1,0,0\n", "line 6 goes back"),
        (b"step,x,y\n0,0,0\n2,0,2\n1,0,1\n", "line 4 is out of order"),
        (b"\x93NUMPY\x01\x00", "damaged"),
        (b"MATLAB 7.3 MAT-file", "damaged"),
        (bytes(range(256)), "neither text"),
        (pickle.dumps([A]), "pickle"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause_and_the_place(content, message, tmp_path):
    (tmp_path / "c.dat").write_bytes(content)
    with pytest.raises(ValueError, match=f"c.dat: .*{message}"):
        read_curves(tmp_path / "c.dat")


def test_pickled_arrays_are_never_opened(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    np.save(tmp_path / "c.npy", cells(Trap(), Trap()))
    np.savez(tmp_path / "c.npz", cells(Trap(), Trap()))
    for name in ("c.npy", "c.npz"):
        with pytest.raises(ValueError, match="pickled"):
            read_curves(tmp_path / name)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("first", [",0", "\t0", ",3", "0,", "0.5,", ";0", "?,0"])
def test_a_first_point_that_has_lost_a_coordinate_is_not_taken_for_a_heading(first, tmp_path):
    delimiter = first.strip("0.35?")
    (tmp_path / "c.csv").write_text(first + "\n0,1\n0.5,2\n1.5,2\n".replace(",", delimiter))
    with pytest.raises(ValueError, match="line 1 "):
        read_curves(tmp_path / "c.csv")


@pytest.mark.parametrize("delimiter", [",", " ", "\t", ";"])
def test_a_long_table_is_read_alike_in_its_plain_and_its_untidy_parts(delimiter, tmp_path):
    points = np.random.default_rng(0).integers(1, 10**6, (320_000, 2)) / 100
    lines = [f"{x}{delimiter}{y}" for x, y in points.tolist()]
    lines[250_000] += "  # a comment"
    (tmp_path / "c.txt").write_text("\n".join(lines))
    (curve,) = read_curves(tmp_path / "c.txt", progress=False)
    assert np.array_equal(curve, points @ [1, 1j])
    lines[150_000] += f"{delimiter}7"
    (tmp_path / "c.txt").write_text("\n".join(lines))
    with pytest.raises(ValueError, match="line 150001 has 3 fields"):
        read_curves(tmp_path / "c.txt", progress=False)
