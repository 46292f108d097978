"""Sets a config's compression, its rounding of records, and how its ranks agree on sizes."""

import math
import pickle
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from . import _header, _packing
from ._application import Application
from ._memory import Array, library_thread, view
from ._settings import count
from ._sweeps import guarded
from .compression import CompressedObject, Compression

# The type of a state or record, and the shapes of its arrays.
Layout = tuple[np.dtype[Any], list[tuple[int, ...]]]


def _split(memory: Array, layout: Layout) -> Iterator[Array]:
    dtype, shapes = layout
    for shape in shapes:
        size = math.prod(shape) * dtype.itemsize
        yield memory[:size].view(dtype).reshape(shape)
        memory = memory[size:]


class _Custom:
    """Passes each array of an item through the user's functions. `layout_of` takes the size of an item."""

    def __init__(self, params: dict[str, Any], layout_of: Callable[[int], Layout]) -> None:
        self.compressor, self.decompressor = params.pop("compressor"), params.pop("decompressor")
        del params["scheme"]
        self.params, self.layout_of = params, layout_of

    def connect(self, config: _header.Config, failures: list[BaseException]) -> None:
        config.compression = _header.COMPRESSION_CUSTOM
        config.compress = _header.CodecFn(guarded(self.compress, failures))
        config.decompress = _header.CodecFn(guarded(self.decompress, failures))

    def compress(self, src: int, size: int, dst: int, room: Any) -> None:
        library_thread.is_set = True
        # The copy is the compressor's to keep or to change.
        memory = view(src, size, False).copy()
        arrays = list(_split(memory, self.layout_of(size)))
        pieces = [self.compressor(self.params, array) for array in arrays]
        rest = memory[sum(array.nbytes for array in arrays) :]
        packed = pickle.dumps(([(bytes(piece.data), piece.metadata) for piece in pieces], bytes(rest)))
        room[0] = len(packed) if len(packed) <= room[0] else 0
        view(dst, room[0], True)[:] = np.frombuffer(packed, np.uint8, room[0])

    def decompress(self, src: int, size: int, dst: int, room: Any) -> None:
        library_thread.is_set = True
        pieces, rest = pickle.loads(view(src, size, False).data)
        memory = view(dst, room[0], True)
        for array, (data, metadata) in zip(_split(memory, self.layout_of(memory.size)), pieces, strict=True):
            restored = self.decompressor(self.params, CompressedObject(data, metadata=metadata))
            array[...] = np.reshape(restored, array.shape)
        memory[memory.size - len(rest) :] = np.frombuffer(rest, np.uint8)


def compress(config: _header.Config, params: Mapping[str, Any] | None, application: Application) -> None:
    params = Compression({"scheme": None} if params is None else params).params
    scheme = params["scheme"]
    if scheme != "custom":
        _packing.choose_codec(config, scheme, params)
    if scheme not in ("zfp", "custom"):
        return
    state = application.dtype, application.state_shapes()
    record = application.record_dtype, [application.record_shape] if config.record_bytes else []
    if scheme == "zfp":
        application.states.lossy = True
        config.state_fields, config.state_field_count = _packing.fields(*state)
        config.record_fields, config.record_field_count = _packing.fields(*record)
    else:
        if config.state_bytes == config.record_bytes:
            config.state_bytes += 1  # So that the codec can tell them apart.
        application.states.lossy = True  # The user's codec may be.
        layouts = {config.state_bytes: state, config.record_bytes: record}
        _Custom(params, layouts.__getitem__).connect(config, application.failures)


def compress_whole_items(
    config: _header.Config, params: Mapping[str, Any] | None, failures: list[BaseException]
) -> None:
    """For a loop, whose fields the library derives. A custom codec gets each item as one array of bytes."""
    params = Compression({"scheme": None} if params is None else params).params
    if params["scheme"] == "custom":
        _Custom(params, lambda size: (np.dtype(np.uint8), [(size,)])).connect(config, failures)
    else:
        _packing.choose_codec(config, params["scheme"], params)


def declare_rounded_records(config: _header.Config, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    """Under record_tolerance, a record is one field."""
    if not config.record_tolerance or not config.record_bytes:
        return
    if dtype not in (np.float32, np.float64):
        raise TypeError(f"record_tolerance rounds float32 or float64, but a record is {dtype}; set record_dtype")
    config.record_fields, config.record_field_count = _packing.fields(dtype, [shape])


def connect_ranks(config: _header.Config, largest: Callable[[int], int] | None, failures: list[BaseException]) -> None:
    """`largest` is the keyword max_over_ranks."""
    if largest is None:
        return
    if not callable(largest):
        raise TypeError(f"max_over_ranks is {largest!r}, but must be a function from an integer to an integer")

    def replace(value: Any) -> None:
        value[0] = count("the result of max_over_ranks", largest(value[0]))

    config.max_over_ranks = _header.MaxFn(guarded(replace, failures))
