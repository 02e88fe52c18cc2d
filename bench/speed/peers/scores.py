"""Scores a model of either side from its numbers alone, with no help from a solver."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import linalg, sparse

Data = np.ndarray | sparse.csr_array
BLOCK_ENTRIES = 1 << 20


@dataclass
class Model:
    factors: list[np.ndarray]
    weights: np.ndarray | None = None
    core: np.ndarray | None = None

    def is_nonnegative(self) -> bool:
        return all(part is None or part.min() >= 0 for part in [*self.factors, self.weights, self.core])

    def as_product(self) -> tuple[np.ndarray, np.ndarray]:
        """Two matrices whose product is the model, unfolded along mode 0."""
        first, *others = self.factors
        if self.core is None:
            return first * (1 if self.weights is None else self.weights), reduce(linalg.khatri_rao, others).T
        rest = reduce(lambda core, factor: np.tensordot(core, factor, (1, 1)), others, self.core)
        return first, rest.reshape(len(rest), -1)


def squared_residual(x: Data, model: Model) -> float:
    """Over the entries that are not NaN."""
    left, right = model.as_product()
    if sparse.issparse(x):
        return x.data @ x.data - 2 * np.vdot(left, x @ right.T) + np.vdot(left.T @ left, right @ right.T)
    rows = x.reshape(len(x), -1)
    step = max(16, BLOCK_ENTRIES // rows.shape[1])
    total = 0.0
    for first in range(0, len(rows), step):
        residual = left[first : first + step] @ right - rows[first : first + step]
        total += np.nansum(np.square(residual, out=residual))
    return total


def squared_norm(x: Data) -> float:
    return np.nansum(np.square(x.data if sparse.issparse(x) else x))


def is_finite(model: Model) -> bool:
    return all(part is None or np.isfinite(part).all() for part in [*model.factors, model.weights, model.core])


def dictionary_objective(x: Data, model: Model, l1: float) -> float:
    codes, atoms = model.factors
    if np.linalg.norm(atoms, axis=0).max() > 1 + 1e-9:
        return math.inf
    return squared_residual(x, model) / 2 + l1 * np.abs(codes).sum()
