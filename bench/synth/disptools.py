"""Times disptools' gradient solver, with the defaults of its Python package.

Usage: disptools.py LIBRARY JACOBIAN MASK FIELD SIZE CALLS. The inputs end in SIZE^3 float32 values.
FIELD gets interleaved float32 vectors. Prints the wall and CPU seconds of each call, as JSON.
"""

import ctypes
import json
import sys
import time

import numpy as np

library, jacobian_path, mask_path, field_path = sys.argv[1:5]
size, calls = map(int, sys.argv[5:7])


def cube(path):
    with open(path, "rb") as file:
        return np.frombuffer(file.read()[-4 * size**3 :], "<f4").reshape(size, size, size)


def floats(*values):
    return [ctypes.c_float(value) for value in values]


def address(array):
    return ctypes.c_void_p(array.ctypes.data)


# The package always adds one layer before it calls the core.
jacobian = np.pad(cube(jacobian_path), 1, "edge")
mask = np.pad(cube(mask_path) > 0, 1)
solve = ctypes.CDLL(library).generate_displacement_gradient
times = []
for _ in range(calls):
    field = np.zeros((3, *jacobian.shape), np.float32)
    wall, cpu = time.perf_counter(), time.process_time()
    solve(
        *[ctypes.c_size_t(size + 2)] * 3,
        *floats(1, 1, 1),
        address(jacobian),
        address(mask),
        # epsilon, tolerance, eta, eta_max, alpha, beta, gamma, delta, zeta, theta, iota
        *floats(9.99e-4, 0.2, 0.1, 0.4, 1.2, 0.5, 0.1, 1e-3, 10, 1e-6, 1e-9),
        ctypes.c_bool(False),
        ctypes.c_size_t(50000),
        address(field),
    )
    times.append({"seconds": time.perf_counter() - wall, "cpuSeconds": time.process_time() - cpu})
np.moveaxis(field[:, 1:-1, 1:-1, 1:-1], 0, -1).tofile(field_path)
print(json.dumps({"times": times}))
