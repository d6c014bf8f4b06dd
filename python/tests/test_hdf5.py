"""The HDF5 filter, under each libhdf5 that is at hand."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import records, walk

import bemr
from bemr.hdf5 import FILTER_ID, PLUGIN_PATH, Bemr

GRID = (walk((400, 1)) + 50 * walk(300) + np.random.default_rng(2).integers(0, 2, (400, 300))).astype(">i4")


@pytest.fixture
def file(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w", rdcc_nbytes=0) as opened:
        yield opened


def run(*arguments):
    """Runs a program that finds the filter by its path alone."""
    environment = os.environ | {"HDF5_PLUGIN_PATH": PLUGIN_PATH}
    return subprocess.run(arguments, env=environment, capture_output=True, check=True, text=True).stdout


def frame_of(dataset):
    skipped, frame = dataset.id.read_direct_chunk((0,) * dataset.ndim)
    assert skipped == 0
    return frame


def words_of(dataset):
    return dataset.id.get_create_plist().get_filter_by_id(FILTER_ID)[1]


@pytest.mark.parametrize(
    "others", [{}, {"shuffle": True}, {"fletcher32": True}, {"shuffle": True, "fletcher32": True}]
)
def test_any_dtype_comes_back(file, others):
    values = walk(3000)
    nested = np.dtype([("a", [("b", "u1"), ("c", ">f8", (2, 2))]), ("d", "S5"), ("e", "<i2")], align=True)
    arrays = [
        values.astype(code)
        for code in ["?", "i1", "<u2", ">i2", "<i4", ">u8", "f2", ">f4", "f8", "g", "c8", ">c16", "S7"]
    ]
    arrays += [values.astype(h5py.enum_dtype({"a": 1}, "i2")), records()[["Order", "price", "tag"]]]
    noise = np.random.default_rng(1).bytes(1 << 20)
    arrays += [np.frombuffer(noise, dtype, 300) for dtype in ["V3", "V2000", "u8", "(60,)i2,u1", nested]]
    for array in arrays:
        for level in [1, 3, 9]:
            dataset = file.create_dataset(None, data=array, chunks=(170,), **Bemr(level), **others)
            plain = file.create_dataset(None, data=array)
            frame_of(dataset)
            assert dataset[:].tobytes() == plain[:].tobytes(), array.dtype


def test_values_of_varying_length_come_back(file):
    words = [f"word {i}".encode() for i in range(500)]
    table = np.array([(i, word) for i, word in enumerate(words)], [("a", "i4"), ("b", h5py.string_dtype())])
    assert list(file.create_dataset(None, data=words, dtype=h5py.string_dtype(), **Bemr())) == words
    assert file.create_dataset(None, data=table, **Bemr())[:].tolist() == table.tolist()
    references = file.create_dataset(None, data=[file.ref] * 9, dtype=h5py.ref_dtype, **Bemr())
    assert file[references[8]] == file


def test_a_chunk_is_the_frame_of_its_type_and_rows(file):
    table = records()[["Order", "price"]].astype([("a", "<i8"), ("b", ">f4")])
    for array in [GRID, GRID.astype("<f8"), GRID.astype("u1").reshape(40, 1000, 3), table]:
        for options in [{}, {"level": 9}, {"format": 2}]:
            dataset = file.create_dataset(None, data=array, chunks=array.shape, **Bemr(**options))
            assert frame_of(dataset) == bemr.compress(array, **options)
    assert words_of(dataset) == (3, 2, 60_000, 1, 12, 0, 0x88_05)
    assert frame_of(file.create_dataset(None, data=GRID, chunks=GRID.shape, **Bemr(format=1)))[4] == 1


def test_other_filters_cost_little(file):
    shuffled = file.create_dataset(None, data=GRID, chunks=GRID.shape, shuffle=True, **Bemr())
    gzipped = file.create_dataset(None, data=GRID, chunks=GRID.shape, shuffle=True, compression="gzip")
    assert shuffled.id.get_storage_size() < gzipped.id.get_storage_size()
    scaled = file.create_dataset(None, data=GRID, chunks=(50, 70), scaleoffset=0, **Bemr())
    assert frame_of(scaled) and np.array_equal(scaled, GRID)


def test_a_copy_gets_parameters_of_its_own(file):
    first = file.create_dataset("a", data=GRID, chunks=(100, 300), **Bemr(9))
    second = file.create_dataset(
        "b", data=GRID / 2, chunks=(10, 30), compression=FILTER_ID, compression_opts=words_of(first)
    )
    assert words_of(second) == (9, 0, 2400, 1, 8, 30, 9) and np.array_equal(second, GRID / 2)


def test_the_filter_is_taken_as_compression(file):
    dataset = file.create_dataset("a", data=GRID, chunks=GRID.shape, compression=Bemr(9))
    assert frame_of(dataset) == bemr.compress(GRID, level=9)
    assert Bemr(9) == {"compression": FILTER_ID, "compression_opts": (9, 0)} and len({Bemr(), Bemr()}) == 1


@pytest.mark.parametrize("chunk", [100, 3000])
def test_chunks_are_compressed_under_parameters_that_were_copied_and_not_corrected(file, chunk):
    words = [f"word {i}".encode() for i in range(3000)]
    properties = file.create_dataset("a", data=walk(1000), chunks=(1000,), **Bemr()).id.get_create_plist()
    properties.set_chunk((chunk,))
    datatype = h5py.h5t.py_create(h5py.string_dtype(), logical=True)
    dataset = h5py.Dataset(
        h5py.h5d.create(file.id, b"b", datatype, h5py.h5s.create_simple((3000,)), properties)
    )
    dataset[:] = words
    file.flush()
    assert words_of(dataset)[2] == 8000
    assert len(frame_of(dataset)) < len(bemr.decompress(frame_of(dataset))) / 2
    assert list(dataset[:]) == words


def test_only_a_chunk_that_would_grow_much_is_stored_without_a_frame(file):
    noise = np.frombuffer(np.random.default_rng(1).bytes(6400), "u1")
    dataset = file.create_dataset("a", data=noise, chunks=(64,), **Bemr())
    assert dataset.id.get_storage_size() == noise.size and np.array_equal(dataset, noise)
    dataset = file.create_dataset("b", data=noise, chunks=(640,), **Bemr())
    assert bemr.decompress(frame_of(dataset)) == noise[:640].tobytes()


def test_a_table_with_strings_and_enums_is_taken_by_compress_array(file):
    dtype = [("a", h5py.string_dtype(length=4), (2,)), ("b", [("c", h5py.enum_dtype({"x": 1}, "i2"))])]
    table = file.create_dataset("a", data=np.ones(99, dtype))[:]
    back = bemr.decompress_array(bemr.compress_array(table))
    assert back.dtype == table.dtype and np.array_equal(back, table)


def test_a_damaged_chunk_is_an_error_and_the_others_stay(file):
    dataset = file.create_dataset("a", data=GRID, chunks=(100, 300), **Bemr())
    frame = frame_of(dataset)
    flipped = [frame[:i] + bytes([frame[i] ^ 4]) + frame[i + 1 :] for i in range(0, len(frame), 97)]
    sized = [bemr.compress(bytes(size)) for size in [0, 119_999, 120_001, 1 << 28]]
    for wrong in [*flipped, *sized, frame[:-1], frame + b"x", frame + frame]:
        dataset.id.write_direct_chunk((0, 0), wrong)
        file.flush()
        with pytest.raises(OSError):
            dataset[0]
    assert np.array_equal(dataset[100:], GRID[100:])


def golden_arrays():
    """They must never change."""
    counts = np.arange(2400)
    grid = (counts % 60 * 37 % 101 + counts // 60 * 5 + counts * counts % 7).reshape(40, 60)
    table = np.rec.fromarrays([counts * 1000, grid.ravel() / 100, counts % 3], dtype="<i8,>f8,u1")
    return {
        "grid": grid.astype(">i2"),
        "table": table,
        "shuffled": grid.astype("<f4"),
        "scaled": grid.astype("<i4"),
    }


def test_the_golden_file_opens():
    with h5py.File(Path(__file__).parents[2] / "tests/golden/format-3/arrays.h5") as file:
        for name, array in golden_arrays().items():
            assert frame_of(file[name]) and file[name][:].tobytes() == array.tobytes()
        assert [words_of(file[name])[3] for name in golden_arrays()] == [1, 1, 2, 0]


def test_bad_options_are_refused(file):
    for options in [{"level": 0}, {"level": 10}, {"format": 4}]:
        with pytest.raises(ValueError):
            Bemr(**options)
    with pytest.raises(ValueError, match="level"):
        file.create_dataset("a", data=GRID, compression=FILTER_ID, compression_opts=(259,))


def test_a_file_that_is_never_closed_is_flushed_at_exit(tmp_path):
    script = "import bemr.hdf5, h5py, sys; file = h5py.File(sys.argv[1], 'w')\n"
    script += "kept = file.create_dataset('a', data=range(9999), **bemr.hdf5.Bemr())"
    run(sys.executable, "-c", script, tmp_path / "a.h5")
    assert list(h5py.File(tmp_path / "a.h5")["a"][:]) == list(range(9999))


# The package has no argument for other filters, so this asks its C library.
NETCDF = f"""
import ctypes, sys
import bemr.hdf5, h5py, netCDF4, numpy as np
grid = np.arange(60_000, dtype="i2").reshape(200, 300)
with netCDF4.Dataset(sys.argv[1], "w") as file, h5py.File(sys.argv[2], "w") as other:
    axes = file.createDimension("y", 200), file.createDimension("x", 300)
    variable = file.createVariable("a", "i2", axes, chunksizes=(100, 300), fletcher32=True, fill_value=False)
    define = ctypes.CDLL(netCDF4._netCDF4.__file__).nc_def_var_filter
    assert define(file._grpid, variable._varid, {FILTER_ID}, ctypes.c_size_t(1), (ctypes.c_uint * 1)(9)) == 0
    other.create_dataset("a", data=grid, **bemr.hdf5.Bemr())
    variable[:] = grid
for path in sys.argv[1:]:
    with netCDF4.Dataset(path) as file:
        assert np.array_equal(np.asarray(file["a"][:]), grid)
"""


def test_netcdf_and_h5py_use_it_in_one_process(tmp_path):
    run(sys.executable, "-c", NETCDF, tmp_path / "a.nc", tmp_path / "b.h5")
    with h5py.File(tmp_path / "a.nc") as file:
        assert words_of(file["a"]) == (9, 0, 60_004, 1, 2, 300, 2)
        assert file["a"].id.get_storage_size() < 1000 and file["a"][1, 1] == 301


XARRAY = """
import bemr.hdf5, numpy as np, sys, xarray
data = xarray.Dataset({"a": (("y", "x"), np.arange(60_000).reshape(200, 300))})
data.to_netcdf(sys.argv[1], engine="h5netcdf", encoding={"a": dict(bemr.hdf5.Bemr())})
assert xarray.load_dataset(sys.argv[1], engine="netcdf4").equals(data)
"""


@pytest.mark.parametrize("first", ["", "import netCDF4"])
def test_importing_the_module_is_enough_for_netcdf_and_xarray(tmp_path, first):
    environment = {name: value for name, value in os.environ.items() if name != "HDF5_PLUGIN_PATH"}
    subprocess.run([sys.executable, "-c", first + XARRAY, tmp_path / "a.nc"], env=environment, check=True)
    with h5py.File(tmp_path / "a.nc") as file:
        assert frame_of(file["a"]) and file["a"].id.get_storage_size() < 10_000


def test_nccopy_replaces_deflate_in_two_steps(tmp_path):
    if not shutil.which("nccopy"):
        pytest.skip("netCDF's tools are not installed")
    deflated, plain, own = (tmp_path / name for name in "abc")
    with h5py.File(deflated, "w") as file:
        file.create_dataset("grid", data=GRID, chunks=(100, 300), compression="gzip", shuffle=True)
    run("nccopy", "-d0", deflated, plain)
    run("nccopy", "-F", f"*,{FILTER_ID},3", plain, own)
    with h5py.File(own) as file:
        assert (
            words_of(file["grid"])
            and file["grid"].compression != "gzip"
            and np.array_equal(file["grid"], GRID)
        )


def test_the_tools_of_hdf5_read_and_write_it(tmp_path):
    if not shutil.which("h5repack"):
        pytest.skip("HDF5's tools are not installed")
    plain, own, repacked = (tmp_path / name for name in "abc")
    for path, arguments in [(plain, {}), (own, Bemr())]:
        with h5py.File(path, "w") as file:
            file.create_dataset("grid", data=GRID, chunks=(100, 300), **arguments)
    run("h5repack", "-f", f"UD={FILTER_ID},0,1,3", plain, repacked)
    assert run("h5dump", own).splitlines()[1:] == run("h5dump", plain).splitlines()[1:]
    with h5py.File(own) as first, h5py.File(repacked) as second:
        assert frame_of(first["grid"]) == frame_of(second["grid"]) and np.array_equal(second["grid"], GRID)
    with h5py.File(own, "r+") as file:
        file["grid"].id.write_direct_chunk((0, 0), bemr.compress(b"short"))
    with pytest.raises(subprocess.CalledProcessError) as failure:
        run("h5dump", "--enable-error-stack", own)
    assert "bemr: a chunk of 5 bytes does not fit" in failure.value.stderr
