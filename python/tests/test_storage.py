"""The storage classes and the compressors, as a script uses them without a revolver."""

from unittest.mock import Mock

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from problem import RECORDS, STEPS, Problem, expected, sweep

import revolver
from revolver.compression import CompressedObject, compressors, compressors_available, decompressors, init_compression

# It is longer than one of the codecs' chunks.
WAVE = np.sin(np.linspace(0, 20, 90_000)).reshape(300, 300)
ARRAYS = [
    WAVE,
    WAVE.astype(np.float32)[::3, ::-2].T,
    np.random.default_rng(1).integers(0, 256, 1000, np.uint8),
    np.zeros((2, 3, 2, 3, 2)),
    np.array(1.5),
    np.empty((0, 3)),
]


@pytest.fixture(params=["RAM", "disk", "compressed"])
def storage(request, tmp_path):
    return {
        "RAM": revolver.NumpyStorage(10, 3, np.float32),
        "disk": revolver.DiskStorage(10, 3, np.float32, filedir=tmp_path / "new"),
        "compressed": revolver.BytesStorage(10, 3, np.float32, init_compression({"scheme": "zstd"})),
    }[request.param]


def state(value):
    return [np.arange(6, dtype=np.float32).reshape(3, 2).T + value, np.full(3, -value, np.float32)]


def assert_same(arrays, others):
    for array, other in zip(arrays, others, strict=True):
        assert_array_equal(array, other)


def test_keys_hold_their_last_state(storage):
    storage.profiler = revolver.Profiler()
    for key, value in (2, 1), (0, 2), (1, 3), (2, 4):
        storage.save(key, state(value))
    live = state(0)
    for key, value in enumerate([2, 3, 4]):
        storage.load(key, live)
        assert_same(live, state(value))
    assert storage.size == 27
    assert storage.profiler.counts == {"storage": {"copy_save": 4, "copy_load": 3}}


def test_the_stack(storage):
    live = state(0)
    for value in range(3):
        storage.push(state(value))
    with pytest.raises(ValueError, match="full"):
        storage.push(live)
    for value in 2, 1, 0:
        for read in storage.peek, storage.pop:
            live = state(9)
            read(live)
            assert_same(live, state(value))
    with pytest.raises(ValueError, match="empty"):
        storage.peek(live)


def test_a_refused_call_loses_nothing(storage):
    storage.save(0, state(1))
    with pytest.raises(ValueError, match="11 values, but size_ckp is 10"):
        storage.save(0, [np.zeros(11, np.float32)])
    with pytest.raises(IndexError, match="key is 3"):
        storage.save(3, state(2))
    with pytest.raises(KeyError, match="nothing was saved"):
        storage.load(1, state(2))
    with pytest.raises(ValueError, match=r"\[6\] values, but the key 0 holds \[6, 3\]"):
        storage.load(0, state(2)[:1])
    live = state(2)
    storage.load(0, live)
    assert_same(live, state(1))


def test_a_slot_is_a_view_and_values_are_never_rounded():
    storage = revolver.NumpyStorage(2, 2, np.float32)
    storage.save(1, [np.array([0.5, 2.0])])
    with pytest.raises(ValueError, match="would change it"):
        storage.save(1, [np.array([0.1, 2.0])])
    assert_array_equal(storage[1], [0.5, 2])


def test_a_description_takes_no_memory_and_no_file(tmp_path):
    assert revolver.NumpyStorage(1 << 40, 1 << 10, float).maxsize_in_bytes == 1 << 53
    revolver.DiskStorage(10, 3, float, filedir=tmp_path / "new")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("scheme", compressors_available)
def test_each_scheme_restores_any_array(scheme):
    compress, decompress = init_compression({"scheme": scheme})
    for array in ARRAYS:
        compressed = compress(array)
        restored = decompress(compressed)
        assert (restored.shape, restored.dtype) == (array.shape, array.dtype)
        assert len(compressed.data) <= array.nbytes
        assert_allclose(restored, array, rtol=0, atol=1e-7 if scheme == "zfp" else 0)
    assert (len(compress(WAVE).data) < 0.9 * WAVE.nbytes) == (scheme is not None)


def test_zfp_follows_its_parameters():
    assert len(compressors["zfp"]({"rate": 8}, WAVE).data) == pytest.approx(WAVE.nbytes / 8, rel=0.05)
    params = {"tolerance": 1e-3}
    assert 1e-7 < abs(decompressors["zfp"](params, compressors["zfp"](params, WAVE)) - WAVE).max() <= 1e-3
    with pytest.raises(ValueError, match="precision"):
        compressors["zfp"]({"precision": 8}, WAVE)


@pytest.mark.parametrize("scheme", [None, "lz4", "zstd", "zfp"])
def test_data_of_another_length_is_refused(scheme):
    compress, decompress = init_compression({"scheme": scheme})
    data = compress(WAVE).data
    for damaged in data[:-1], data + b"\0", b"":
        with pytest.raises(revolver.RevolveError, match="damaged"):
            decompress(CompressedObject(damaged, WAVE.shape, WAVE.dtype))


def test_the_tables_serve_as_a_custom_scheme():
    problem = Problem((300, 40))
    params = {"scheme": "custom", "compressor": compressors["lz4"], "decompressor": decompressors["lz4"]}
    sweep(revolver.Revolver(*problem.arguments, 5, STEPS, compression_params=params))
    assert_array_equal(problem.gradient, expected((300, 40)))


@pytest.mark.parametrize("settings", [{}, {"verify": True}, RECORDS, {"diskstorage": True}])
def test_what_a_custom_compressor_does_not_shrink_still_reaches_its_decompressor(settings, tmp_path):
    problem = Problem()
    decompressor = Mock(wraps=decompressors[None])
    params = {"scheme": "custom", "compressor": compressors[None], "decompressor": decompressor}
    sweep(revolver.SingleLevelRevolver(*problem.arguments, 5, STEPS, None, None, params, filedir=tmp_path, **settings))
    assert decompressor.called
    assert_array_equal(problem.gradient, expected())


def test_in_a_full_budget_the_decompressor_runs_as_often_as_the_compressor():
    """pyrevolve's own tests ask for this."""
    problem = Problem((10, 10), 100)
    compressor, decompressor = Mock(wraps=compressors[None]), Mock(wraps=decompressors[None])
    params = {"scheme": "custom", "compressor": compressor, "decompressor": decompressor}
    sweep(revolver.Revolver(*problem.arguments, 10, 100, compression_params=params))
    assert decompressor.call_count >= compressor.call_count >= 10
