import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import bemr
from bemr.models import CdfDecoder, CdfModels, Decoder, Model, Models


def test_a_shared_model_codes_short_messages(text):
    model = Model.from_sample(text)
    loaded = pickle.loads(pickle.dumps(Model(model.to_bytes())))

    def size(start):
        message = text[start : start + 200]
        packed = model.encode(message)
        assert loaded.decode(packed, 200).tobytes() == message
        return len(packed)

    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(size, range(0, 200_000, 200))) < 120_000
    with pytest.raises(ValueError, match="symbol 33 at position 1"):
        model.encode(b"a!")
    covering = model.covering()
    assert covering.decode(covering.encode([[1, 2], [3, 255]]), (2, 2)).tolist() == [[1, 2], [3, 255]]
    with pytest.raises(bemr.Error):
        model.decode(model.encode(text[:999]), 998)


def test_counts_and_probabilities_give_the_same_model():
    assert Model.from_counts([2, 1, 1]).to_bytes() == Model.from_probabilities([0.5, 0.25, 0.25]).to_bytes()
    for weights in [[0, 0], [1, -1], [[1, 2]], [1] * 257, []]:
        with pytest.raises(ValueError):
            Model.from_counts(weights)
    with pytest.raises(ValueError, match="NaN"):
        Model.from_probabilities([np.nan])
    with pytest.raises(bemr.Error):
        Model(b"not a model")


def test_each_symbol_has_its_own_model():
    rng = np.random.default_rng(1)
    scales = np.geomspace(0.3, 100, 32)
    weights = np.exp(-0.5 * ((np.arange(2001) - 1000) / scales[:, None]) ** 2)
    models = pickle.loads(pickle.dumps(Models.from_probabilities(weights)))
    indexes = rng.integers(0, 32, (100, 300))
    symbols = np.rint(rng.normal(1000, scales[indexes])).astype(int)
    packed = models.encode(symbols.T, indexes.T)
    assert len(models) == 32 and np.array_equal(models.decode(packed, indexes.T), symbols.T)
    ideal = -np.log2(weights[indexes, symbols] / weights.sum(axis=1)[indexes]).sum() / 8
    assert len(packed) < 1.01 * ideal


def test_later_indexes_may_depend_on_earlier_symbols():
    models = Models.from_counts([[9, 1], np.ones(1000, int)])
    decoder = Decoder(models, models.encode([0, 1, 999], [0, 0, 1]))
    del models
    flags = decoder.decode([0, 0])
    assert flags.tolist() == [0, 1] and decoder.decode(flags[1]) == 999
    decoder.finish()
    with pytest.raises(ValueError, match="finished"):
        decoder.decode([0])


def test_symbols_are_never_wrapped_or_rounded():
    models = Models.from_counts([[1, 1]])
    for symbols, indexes in [([65_536], [0]), ([-1], [0]), ([2], [0]), ([0], [1]), ([0, 0], [0])]:
        with pytest.raises(ValueError):
            models.encode(symbols, indexes)
    with pytest.raises(TypeError):
        models.encode([0.5], [0])
    assert models.decode(models.encode([], []), []).size == 0
    with pytest.raises(bemr.Error):
        models.decode(models.encode([0, 1] * 99, [0] * 198), [0] * 99)


CDFS = ([[0, 8000, 57_000, 65_000, 65_536], [0, 65_000, 65_536, 0, 0]], [5, 3], [-1, 0])


def test_any_int32_comes_back_from_a_learned_codecs_tables():
    rng = np.random.default_rng(1)
    indexes = rng.integers(0, 2, (3, 40, 50))
    symbols = rng.integers(-1, 2, indexes.shape) * (indexes == 0)
    symbols[0, 0, :4] = [-(2**31), 2**31 - 1, -2, 2]
    models = CdfModels(*CDFS)
    message = models.encode(symbols, indexes)
    back = pickle.loads(pickle.dumps(models)).decode(message, indexes)
    assert back.dtype == np.int32 and np.array_equal(back, symbols) and len(message) < symbols.size / 5
    decoder = CdfDecoder(models, message)
    assert np.array_equal([decoder.decode(each) for each in indexes], symbols)
    decoder.finish()
    with pytest.raises(bemr.Error):
        models.decode(message[:-2], indexes)


def test_tensors_go_in_and_out():
    torch = pytest.importorskip("torch")
    models = CdfModels(*(torch.tensor(each, dtype=torch.int32) for each in CDFS))
    symbols, indexes = torch.tensor([[-1, 9], [0, -70_000]]).T, torch.tensor([[0, 1], [1, 0]]).int()
    back = models.decode(models.encode(symbols, indexes), indexes)
    assert back.dtype == torch.int32 and torch.equal(back, symbols.int())
    for floats in (symbols.float(), symbols.bfloat16()):
        with pytest.raises(TypeError, match="integers"):
            models.encode(floats, indexes)


def test_a_bad_cdf_index_or_symbol_is_named():
    for tables, said in [
        (([[0, 5, 5, 8]], [4], [0]), "above the one before"),
        (([[0, 5, 9]], [3], [0]), "power of two"),
        (([[0, 5, 8]], [4], [0]), "length"),
        (([[0, 5, 8]], [3], [0, 0]), "one offset"),
        (([0, 5, 8], [3], [0]), "two dimensions"),
    ]:
        with pytest.raises(ValueError, match=said):
            CdfModels(*tables)
    for symbol, index, said in [(0, 2, "2"), (0, -1, "indexes"), (2**31, 0, "symbols")]:
        with pytest.raises(ValueError, match=said):
            CdfModels(*CDFS).encode([symbol], [index])
