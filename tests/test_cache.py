"""Compiled code is kept on disk where that is possible, and the library runs without it."""

import os
import subprocess
import sys

import pytest

# Numba is told that it can write nowhere, which file modes could not arrange for a superuser.
READ_ONLY = """
from numba.core import caching

def refuse(self):
    raise PermissionError("read-only file system")

for kind in vars(caching).values():
    if isinstance(kind, type) and hasattr(kind, "ensure_cache_path"):
        kind.ensure_cache_path = refuse

import numpy as np
from lumpylib.solvers._simulation import measure

assert measure.stats.cache_path is None
assert np.isclose(measure(np.array([1.0, 3.0]), np.array([[0.5, 0.5]]))[0], np.log(2))
"""


def test_with_nowhere_to_write_kernels_compile_without_a_cache():
    subprocess.run([sys.executable, "-c", READ_ONLY], check=True)


def run(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | {name: str(value) for name, value in environment.items()},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), "compiling" in done.stderr


MEASURE = """
import numpy as np
from lumpylib.solvers._simulation import measure
print(round(np.exp(measure(np.array([1.0, 3.0]), np.array([[0.5, 0.5]]))[0]), 9))
"""


def flipped(content):
    middle = len(content) // 4
    return content[:middle] + bytes(200) + content[middle + 200 :]


@pytest.mark.parametrize(
    ("files", "damage"),
    [
        ("*.nbc", lambda x: x[: len(x) // 2]),
        ("*.nbc", flipped),
        ("*.nbi", lambda x: b""),
    ],
)
def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path, files, damage):
    assert run(MEASURE, NUMBA_CACHE_DIR=tmp_path) == ("2.0", True)
    (file,) = tmp_path.rglob(files)
    file.write_bytes(damage(file.read_bytes()))
    assert run(MEASURE, NUMBA_CACHE_DIR=tmp_path) == ("2.0", True)
    assert run(MEASURE, NUMBA_CACHE_DIR=tmp_path) == ("2.0", False)


def test_a_constant_that_is_compiled_in_is_part_of_the_caches_key(tmp_path):
    code = """
import numpy as np
from lumpylib.model import Plants, _distribution
_distribution.NEGLIGIBLE = {}
plants = Plants(np.array([[0, 2]]), *np.ones((3, 2)), np.array([0.1, 0.9]))
print(_distribution.occupying(plants).spans)
"""
    found = [run(code.format(x), NUMBA_CACHE_DIR=tmp_path)[0] for x in (0.01, 0.5)]
    assert found == ["[[0 2]]", "[[1 2]]"]


SOLVE = """
import warnings, lumpylib as ll
warnings.simplefilter("error")
e = ll.khan_thomas.economy(sigma_eps=0, k_step=0.15, n_z=3, rho_z=0.5)
other = e.replace(convex=0.1, resale=0.9, fixed_cost=0.01, u_max=1.2, xi_beta=(2, 2))
print(ll.steady_state(other).capital, ll.solve(e, periods=100).history.output.mean())
"""


def test_without_the_compiler_the_answers_are_the_same():
    plain, compiled = (run(SOLVE, NUMBA_DISABLE_JIT=x)[0].split() for x in (1, 0))
    assert list(map(float, plain)) == pytest.approx(
        list(map(float, compiled)), rel=1e-5
    )
