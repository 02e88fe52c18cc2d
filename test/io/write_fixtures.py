"""Writes the tensors in test/fixtures/io with NumPy, SciPy, h5py and PyArrow.

Usage: python test/io/write_fixtures.py test/fixtures/io
"""

import datetime
import sys
from pathlib import Path

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import scipy.io
import scipy.sparse
from scipy.io.matlab import MatlabObject

# The entry (i, j, k) is 12i + 4j + k.
CUBE = np.arange(24.0).reshape(2, 3, 4)
MATRIX = np.array([[0, 1.5, 0, 0], [2, 0, 0, -3], [0, 0, 0, 0]])
SUBS = np.array([[4.0, 3, 2], [1, 1, 1]])
VALS = np.array([[5.0], [3]])
FACTORS = [np.array([[1.0, 0], [2, 1]]), np.array([[1.0, 2], [0, 1], [3, 0]])]
CORE = np.array([[1.0, 2], [3, 4]])


def write_numpy(folder: Path) -> None:
    codes = ["i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8", "f16"]
    arrays = {
        f"{name}_{code}_{order}": np.array({"u": CUBE, "i": -CUBE, "f": -CUBE / 4}[code[0]], endian + code, order=order)
        for code in codes
        for name, endian in [("little", "<"), ("big", ">")]
        for order in "CF"
    }
    np.savez_compressed(folder / "dtypes.npz", **arrays)
    np.save(folder / "fortran.npy", np.asfortranarray(CUBE))
    np.savez(
        folder / "mixed.npz",
        cube=CUBE,
        flags=CUBE[0] > 5,
        wide=np.array([2**53, -(2**40) - 1]),
        half=np.array([2.0**-24, 65504, np.nan], "f2"),
        scalar=7.5,
        complex=np.array([1j, 2]),
        pickle=np.array([{}, 1], object),
        names=np.array(["a", "b"]),
    )
    for layout in ["csr", "csc", "coo", "dia"]:
        scipy.sparse.save_npz(folder / f"{layout}.npz", scipy.sparse.coo_array(MATRIX).asformat(layout))
    scipy.sparse.save_npz(folder / "coo3.npz", scipy.sparse.coo_array(CUBE))


def cell(*items: object) -> np.ndarray:
    array = np.empty((len(items), 1), object)
    for i, item in enumerate(items):
        array[i, 0] = item
    return array


def instance(class_name: str, fields: dict[str, object]) -> MatlabObject:
    array = np.empty((1, 1), [(name, object) for name in fields])
    for name, value in fields.items():
        array[name][0, 0] = value
    return MatlabObject(array, class_name)


def row(*numbers: float) -> np.ndarray:
    return np.array([numbers], float)


VARIABLES = {
    "cube": CUBE,
    "small": -CUBE.astype("i2"),
    "flags": CUBE[0] > 5,
    "matrix": scipy.sparse.csc_array(MATRIX),
    "wave": MATRIX * 1j,
    "note": "text",
    "study": {"day": {"Y": CUBE}, "runs": cell(MATRIX, CORE)},
    "T": instance("tensor", {"data": CUBE, "size": row(2, 3, 4, 1)}),
    "S": instance("sptensor", {"subs": SUBS, "vals": VALS, "size": row(5, 3, 2)}),
    "K": instance("ktensor", {"lambda": row(8, 2).T, "u": cell(*FACTORS)}),
    "U": instance("ttensor", {"core": instance("tensor", {"data": CORE, "size": row(2, 2)}), "u": cell(*FACTORS)}),
}


def put_hdf5(group: h5py.Group, name: str, value: object) -> h5py.HLObject:
    """Lays a value out as MATLAB's save -v7.3 does."""
    if isinstance(value, (dict, MatlabObject)):
        is_object = isinstance(value, MatlabObject)
        node, class_name = group.create_group(name), value.classname if is_object else "struct"
        for field in value.dtype.names if is_object else value:
            put_hdf5(node, field, value[field][0, 0] if is_object else value[field])
    elif scipy.sparse.issparse(value):
        node, class_name = group.create_group(name), "double"
        node["data"], node["ir"], node["jc"] = value.data, value.indices.astype("u8"), value.indptr.astype("u8")
        node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
    elif isinstance(value, str):
        node, class_name = group.create_dataset(name, data=np.array([[ord(c)] for c in value], "u2")), "char"
    elif value.dtype == object:
        store = group.file.require_group("#refs#")
        references = [put_hdf5(store, str(len(store)), item).ref for item in value.flat]
        node, class_name = group.create_dataset(name, data=[references], dtype=h5py.ref_dtype), "cell"
    else:
        class_name = {"b": "logical", "i": "int16"}.get(value.dtype.kind, "double")
        data = value.astype("u1") if class_name == "logical" else value
        node = group.create_dataset(name, data=data.T, compression="gzip" if name == "cube" else None)
    node.attrs["MATLAB_class"] = np.bytes_(class_name)
    return node


def write_matlab(folder: Path) -> None:
    scipy.io.savemat(folder / "v4.mat", {"dense": MATRIX, "matrix": VARIABLES["matrix"]}, format="4")
    scipy.io.savemat(folder / "v6.mat", VARIABLES)
    scipy.io.savemat(folder / "v7.mat", VARIABLES, do_compression=True)
    others = {"labels": row(1, 2, 3), "y": MATRIX, "X": CUBE, "note": "text"}
    scipy.io.savemat(folder / "obvious.mat", others, do_compression=True)
    with h5py.File(folder / "v73.mat", "w", userblock_size=512) as file:
        for name, value in VARIABLES.items():
            put_hdf5(file, name, value)
    with open(folder / "v73.mat", "r+b") as raw:
        raw.write(b"MATLAB 7.3 MAT-file".ljust(116) + bytes(8) + b"\x00\x02IM")


def write_parquet(folder: Path) -> None:
    table = {
        "shop": ["b", "a", "b", "a", "b"],
        "day": [datetime.date(2020, 1, day) for day in [2, 1, 1, 2, 2]],
        "item": [10, 2, 2, 10, 10],
        "sales": [1.5, 2.0, None, 4.0, 8.0],
    }
    pq.write_table(pa.table(table), folder / "sales.parquet", row_group_size=2)


if __name__ == "__main__":
    for write in [write_numpy, write_matlab, write_parquet]:
        write(Path(sys.argv[1]))
