import os
import subprocess
import sys

import numpy as np
import pytest


def walk(shape):
    return np.random.default_rng(1).integers(-8, 9, shape).cumsum(axis=0)


def records():
    array = np.zeros(5000, [("Order", "<i8"), ("price", ">f4"), ("tag", "S3"), ("when", "M8[s]")])
    array["Order"] = array["price"] = walk(5000)
    return array


ARRAYS = {
    "float64": walk(50_000) / 100,
    "float16": (walk(5000) / 8).astype("f2"),
    "int8": walk(5000).astype("i1"),
    "big-endian": walk((300, 40)).astype(">i4"),
    "fortran": np.asfortranarray(walk((300, 40)).astype("f4")),
    "strided": walk((300, 40))[::2, ::3],
    "reversed": walk(5000)[::-1],
    "broadcast": np.broadcast_to(walk(40), (300, 40)),
    "unaligned": np.frombuffer(b"x" + walk(999).tobytes(), "i8", offset=1),
    "structured": records(),
    "boolean": walk(50_000) > 0,
    "complex": (walk(5000) + 1j * walk(5000)[::-1]).astype("c16"),
    "datetime": np.datetime64("2024-01-01", "ns") + np.abs(walk(5000)).astype("m8[s]"),
    "timedelta": walk(5000).astype("m8[ms]"),
    "unicode": walk(500).astype("U5"),
    "special": np.array([np.nan, np.inf, -0.0, 5e-324, 1.5] * 200),
    "scalar": np.array(3.5),
    "empty": np.zeros((0, 3), "f4"),
    "empty rows": np.zeros((3, 0), "M8[s]"),
}


@pytest.fixture(params=ARRAYS)
def array(request):
    return ARRAYS[request.param]


@pytest.fixture(scope="session")
def text():
    """Three blocks of compressible bytes."""
    rng = np.random.default_rng(1)
    return (97 + np.minimum(*rng.integers(0, 26, (2, 700_000)))).astype("u1").tobytes()


@pytest.fixture(scope="session")
def command():
    return os.environ.get("BEMR_COMMAND") or pytest.skip("BEMR_COMMAND does not name the command")


def weights(shape):
    return np.random.default_rng(1).standard_normal(shape, "f4") / 50


def memory_for(setup, call):
    """The bytes by which `call` raises the peak memory of a new process, and what it gives."""
    script = f"""
import re, bemr, numpy as np
{setup}
def memory(name):
    return 1024 * int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
with open("/proc/self/clear_refs", "w") as peak:
    peak.write("5")
before = memory("VmRSS")
result = {call}
print(memory("VmHWM") - before, result)
"""
    if not os.path.exists("/proc/self/clear_refs"):
        pytest.skip("this system does not tell a process's peak memory")
    output = subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, check=True).stdout
    return tuple(map(int, output.split()))
