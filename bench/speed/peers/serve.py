"""Answers the benchmark's requests: a line of JSON in, a line of JSON out. See ../peer.ts."""

import json
import math
import os
import sys
import timeit
import warnings
from contextlib import suppress
from importlib.metadata import version

import numpy as np
from scipy import sparse
from scores import Model, dictionary_objective, is_finite, squared_norm, squared_residual
from solvers import SOLVERS, Problem
from threadpoolctl import threadpool_info
from watch import Finished, Watch


def finite_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None


class Server:
    problem: Problem
    norm_squared: float

    def versions(self) -> str:
        packages = [f"{name} {version(name)}" for name in ["tensorly", "pyttb", "scikit-learn", "spams-bin", "numpy"]]
        blas = {f"OpenBLAS {it['version']} {it['architecture']}" for it in threadpool_info() if "architecture" in it}
        return ", ".join(packages + sorted(blas))

    def load(self, path: str, shape: list[int], rank: int | list[int], l1: float | None = None) -> None:
        if path.endswith(".npy"):
            x = np.load(path)
        else:
            rows, columns, values = np.loadtxt(path, unpack=True)
            x = sparse.csr_array((values, (rows.astype(np.int32) - 1, columns.astype(np.int32) - 1)), shape=shape)
        self.problem = Problem(x, rank, l1)
        self.norm_squared = squared_norm(x)

    def judge(self, model: Model) -> float:
        """The relative error, or a dictionary's objective. Every row asks for nonnegative models."""
        if not is_finite(model) or not model.is_nonnegative():
            return math.inf
        if self.problem.l1 is not None:
            return dictionary_objective(self.problem.x, model, self.problem.l1)
        return math.sqrt(squared_residual(self.problem.x, model) / self.norm_squared)

    def score(self, factors: list, **rest: list) -> float | None:
        parts = {name: np.array(values, float) for name, values in rest.items()}
        return finite_or_none(self.judge(Model([np.array(factor, float) for factor in factors], **parts)))

    def run(self, solver: str, seed: int, **limits: float) -> dict[str, float | None]:
        run = SOLVERS[solver](self.problem, seed)
        watch = Watch(self.judge, **limits)
        with suppress(Finished, np.linalg.LinAlgError):
            run(watch)
        return {
            "seconds": finite_or_none(watch.seconds),
            "score": finite_or_none(watch.score),
            "secondsPerIteration": watch.seconds_per_iteration(),
        }

    def dgemm_rate(self) -> float:
        """The best flop/s of a square product."""

        def rate(n: int) -> float:
            a, b, out = np.random.default_rng(0).random((3, n, n))
            return 2 * n**3 / min(timeit.repeat(lambda: np.matmul(a, b, out=out), number=1, repeat=5))

        return max(rate(n) for n in [1000, 1536, 2048, 3072])

    def read_seconds(self) -> float:
        """The least time in which BLAS reads the data once."""
        flat, rows = self.problem.x.ravel(), self.problem.x.reshape(len(self.problem.x), -1)
        ones = np.ones(rows.shape[1])
        return min(min(timeit.repeat(read, number=1, repeat=20)) for read in [lambda: flat @ flat, lambda: rows @ ones])


def main() -> None:
    warnings.simplefilter("ignore")
    # Whatever a peer prints goes to standard error, out of the way of the replies.
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    server = Server()
    for line in sys.stdin:
        request = json.loads(line)
        print(json.dumps(getattr(server, request.pop("call"))(**request)), file=replies)


if __name__ == "__main__":
    main()
