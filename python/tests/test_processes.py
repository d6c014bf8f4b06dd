"""Threads, forks and signals."""

import multiprocessing
import random
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import bemr


def test_other_threads_run_during_a_call(text):
    data = text * 10
    is_coding = False
    seen = threading.Event()

    def watch():
        while not seen.wait(0.0001):
            if is_coding:
                seen.set()

    # Python now never takes the GIL from a thread, so the watcher runs only if a call releases it.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        is_coding = True
        for _ in range(200):
            if not seen.is_set():
                bemr.compress(data, level=9)
        assert seen.is_set()
    finally:
        seen.set()
        sys.setswitchinterval(interval)
        watcher.join()


def round_trip(data):
    return bemr.decompress(bemr.compress(data, threads=0), threads=0) == data


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_fork_after_threaded_work_can_use_threads(text):
    data = text * 10
    assert round_trip(data)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(round_trip, [data] * 4).get(120) == [True] * 4


@pytest.mark.parametrize("call", ["compress", "decompress", "salvage"])
def test_a_signal_is_heard_during_a_long_call(call):
    """Python would run the handler only once after a call that was deaf to it."""
    zeros = np.zeros(1 << 30, "u1")
    data = zeros if call == "compress" else bemr.compress(zeros)
    heard = []

    def handler(*_):
        heard.append(None)
        if len(heard) == 4:
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, 0.001, 0.001)
    try:
        with pytest.raises(KeyboardInterrupt):
            getattr(bemr, call)(data)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@pytest.mark.parametrize(("mode", "size"), [("wb", 1000), ("wb", 700_000), ("wt", 1000)])
def test_ctrl_c_loses_no_write_that_returned(tmp_path, text, mode, size):
    piece = text[:size].decode() if mode == "wt" else text[:size]
    rng = random.Random(1)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        for _ in range(100):
            accepted = 0
            with bemr.open(tmp_path / "a", mode) as file, pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, rng.uniform(0.0005, 0.005))
                while True:
                    accepted += file.write(piece)
            content = bemr.decompress((tmp_path / "a").read_bytes())
            assert accepted <= len(content) <= accepted + size
            assert content == (text[:size] * (accepted // size + 1))[: len(content)]
    finally:
        signal.signal(signal.SIGALRM, previous)


def test_a_buffer_that_changes_meanwhile_ends_nothing(text):
    data = np.frombuffer(bytearray(text), "u1")
    stop = threading.Event()

    def scribble():
        rng = np.random.default_rng(1)
        while not stop.is_set():
            data[:] = rng.integers(0, rng.integers(1, 256), data.size, "u1")

    thread = threading.Thread(target=scribble)
    thread.start()
    errors = []
    for level in [1, 3, 9] * 30:
        try:
            bemr.compress(data, level=level)
        except bemr.Error as error:
            errors.append(str(error))
    stop.set()
    thread.join()
    assert all("changed" in error for error in errors) and round_trip(text)


def test_it_needs_no_other_package():
    script = "import bemr, sys; bemr.decompress(bemr.compress(bytearray(9))); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.split()
    assert b"bemr" in modules and not {b"numpy", b"numcodecs", b"zarr", b"torch", b"h5py"} & set(modules)
