#!/usr/bin/env python3
"""Times cuSPARSE's products on the matrices of a `poslp-gpu bench` report, beside our primal-dual iteration.

    poslp-gpu bench --json > report.json
    benches/cusparse.py report.json [BINARY]

It needs an NVIDIA GPU, SciPy and CuPy. BINARY, which is poslp-gpu by default, writes the matrices again. cuSPARSE
gets f32 values and 32-bit indices, and a copy in CSR for each side. Our iteration is its two products and more.
"""

from __future__ import annotations

import argparse
import importlib
import json
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

SAMPLES = 5
REPEATS = 50


def cupy_or_exit() -> ModuleType:
    try:
        cupy = importlib.import_module("cupy")
        cupy.cuda.Device().synchronize()
    except (ImportError, RuntimeError) as error:
        sys.exit(f"cuSPARSE was not timed, because it needs CuPy and an NVIDIA GPU: {error}")
    return cupy


def matrix_of(kernel: dict[str, Any], binary: str) -> csr_matrix:
    import scipy.io
    import scipy.sparse

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "matrix.mtx")
        subprocess.run([binary, *shlex.split(kernel["command"])[1:], "--output", path], check=True)
        matrix = scipy.io.mmread(path).tocsr()
    if kernel["matrix"] == "power-law":
        # In a dominating set, each vertex also covers itself.
        matrix += scipy.sparse.identity(matrix.shape[0], format="csr")
    if matrix.nnz != kernel["nonzeros"]:
        sys.exit(f"{binary} wrote another matrix than the report's; give the binary that made the report")
    return matrix.astype("float32")


def seconds_of_products(cupy: ModuleType, matrix: csr_matrix) -> float:
    """The least time of Ax and A'y together."""
    from cupyx.cusparse import spmv
    from cupyx.scipy.sparse import csr_matrix as on_device

    sides = [
        (on_device(side), cupy.ones(side.shape[1], "float32"), cupy.zeros(side.shape[0], "float32"))
        for side in (matrix, matrix.T.tocsr())
    ]

    def sample() -> float:
        cupy.cuda.Device().synchronize()
        began = time.perf_counter()
        for side, inputs, outputs in sides * REPEATS:
            spmv(side, inputs, outputs)
        cupy.cuda.Device().synchronize()
        return (time.perf_counter() - began) / REPEATS

    return min(sample() for _ in range(SAMPLES))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("report", type=Path)
    parser.add_argument("binary", nargs="?", default="poslp-gpu")
    args = parser.parse_args()
    cupy = cupy_or_exit()
    name = cupy.cuda.runtime.getDeviceProperties(0)["name"].decode()
    devices = json.loads(args.report.read_text(encoding="utf-8"))["devices"]
    device = next((device for device in devices if name in device["name"]), None)
    kernels = [it for it in (device["kernels"] if device else []) if it["name"] == "primal-dual" and it["command"]]
    if not kernels:
        sys.exit(f"{args.report} has no kernels on generated matrices for {name}")
    print(f"On {name}:\n")
    print("| Matrix | cuSPARSE, two products | Our iteration | cuSPARSE / ours |\n| --- | --- | --- | --- |")
    for kernel in kernels:
        theirs, ours = seconds_of_products(cupy, matrix_of(kernel, args.binary)), kernel["seconds"]
        print(f"| {kernel['matrix']} | {1e3 * theirs:.3g} ms | {1e3 * ours:.3g} ms | {theirs / ours:.2f} |", flush=True)


if __name__ == "__main__":
    main()
