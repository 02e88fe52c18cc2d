"""Prints, as JSON, every array that SciPy, NumPy, h5py or pyttb finds in the given files.

Each is a file, a variable, and either "complex" or a shape with a digest of its nonzero entries.
"""

import hashlib
import json
import sys
from collections.abc import Iterator

import h5py
import numpy as np
import pyttb
import scipy.io
import scipy.sparse

Found = Iterator[tuple[str, object]]


def coordinates(subs: np.ndarray, values: np.ndarray, shape: object) -> scipy.sparse.coo_array:
    return scipy.sparse.coo_array((values.ravel(), subs.astype("i8").T), tuple(int(n) for n in shape))


def walk_mat(name: str, value: np.ndarray) -> Found:
    class_name = getattr(value, "classname", None)
    if class_name == "tensor":
        yield name, value["data"][0, 0]
    elif class_name == "sptensor":
        yield name, coordinates(value["subs"][0, 0] - 1, value["vals"][0, 0], value["size"][0, 0].ravel())
    elif value.dtype.names:
        for i, item in enumerate(value.ravel("F")):
            for field in value.dtype.names:
                yield from walk_mat(f"{name}{f'({i + 1})' if value.size > 1 else ''}.{field}", item[field])
    elif value.dtype == object:
        for i, item in enumerate(value.ravel("F")):
            yield from walk_mat(f"{name}{{{i + 1}}}", item)
    elif value.dtype.kind != "U":
        yield name, value


def walk_hdf5(name: str, node: h5py.HLObject) -> Found:
    def real(dataset: h5py.Dataset) -> np.ndarray:
        return dataset["real"] + 1j * dataset["imag"] if dataset.dtype.names else dataset[()]

    if "MATLAB_sparse" in node.attrs:
        parts = [real(node[part]) if part in node else np.zeros(0, int) for part in ["data", "ir", "jc"]]
        yield name, scipy.sparse.csc_array(tuple(parts), (int(node.attrs["MATLAB_sparse"]), len(parts[2]) - 1))
    elif isinstance(node, h5py.Group):
        for field, child in node.items():
            if "MATLAB_class" in child.attrs:
                yield from walk_hdf5(f"{name}.{field}".lstrip("."), child)
            elif field != "#refs#":
                for i, reference in enumerate(child[()].flat):
                    yield from walk_hdf5(f"{name}({i + 1}).{field}", node.file[reference])
    elif node.dtype == object:
        for i, reference in enumerate(node[()].flat):
            yield from walk_hdf5(f"{name}{{{i + 1}}}", node.file[reference])
    elif node.attrs["MATLAB_class"] != b"char" and "MATLAB_empty" not in node.attrs:
        yield name, real(node).T


def walk_text(path: str) -> Found:
    with open(path) as file:
        is_frostt = not file.read(1).isalpha()
    if is_frostt:
        table = np.loadtxt(path)
        subs = table[:, :-1] - table[:, :-1].min()
        yield "", coordinates(subs, table[:, -1], subs.max(axis=0) + 1)
        return
    value = pyttb.import_data(path, index_base=0 if "0_based" in path else 1)
    if isinstance(value, pyttb.ktensor):
        yield "lambda", value.weights
        yield from ((f"u{{{mode + 1}}}", factor) for mode, factor in enumerate(value.factor_matrices))
    else:
        yield "", value if isinstance(value, np.ndarray) else value.double()


def walk_file(path: str) -> Found:
    if path.endswith(".npy"):
        yield "", np.load(path)
    elif path.endswith(".npz"):
        yield from np.load(path).items()
    elif path.endswith(".mtx"):
        yield "", scipy.io.mmread(path)
    elif path.endswith("tns"):
        yield from walk_text(path)
    elif h5py.is_hdf5(path):
        yield from walk_hdf5("", h5py.File(path))
    else:
        for name, value in scipy.io.loadmat(path).items():
            if not name.startswith("__"):
                yield from walk_mat(name, value)


def summary(value: np.ndarray) -> object:
    if value.dtype.kind == "c":
        return "complex"
    x = scipy.sparse.coo_array(value.astype("f8"))
    x.sum_duplicates()
    x.eliminate_zeros()
    offsets = np.ravel_multi_index(x.coords, x.shape)
    pairs = np.column_stack([offsets, np.nan_to_num(x.data, nan=-1e300)])[np.argsort(offsets)]
    return {"shape": x.shape, "digest": hashlib.sha256(pairs.astype("<f8").tobytes()).hexdigest()}


if __name__ == "__main__":
    found = {path: {name: summary(x) for name, x in walk_file(path) if 0 not in x.shape} for path in sys.argv[1:]}
    print(json.dumps(found))
