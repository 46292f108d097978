"""Sets a config's compression, its rounding of records, and how its ranks agree on sizes."""

import math
import pickle
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from . import _header, _packing
from ._application import Application
from ._memory import Array, library_thread, view
from ._settings import count
from ._sweeps import guarded
from .compression import CompressedObject, Compression

# What pickle adds at most to the bytes of a large array, beyond what it adds to those of an empty one.
_FRAMING_BYTES = 32


class Layout(NamedTuple):
    """The type of a state or record, the shapes of its arrays, and the bytes at its end that hold nothing."""

    dtype: np.dtype[Any]
    shapes: list[tuple[int, ...]]
    padding: int = 0


def _split(memory: Array, layout: Layout) -> tuple[list[Array], Array]:
    """The arrays, and the bytes between them and the padding."""
    rest = memory[: memory.size - layout.padding]
    arrays = []
    for shape in layout.shapes:
        size = math.prod(shape) * layout.dtype.itemsize
        arrays.append(rest[:size].view(layout.dtype).reshape(shape))
        rest = rest[size:]
    return arrays, rest


def _pickled(pieces: list[CompressedObject], rest: bytes) -> bytes:
    return pickle.dumps(([(bytes(piece.data), piece.metadata) for piece in pieces], rest))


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
        arrays, rest = _split(memory, self.layout_of(size))
        pieces = [self.compressor(self.params, array) for array in arrays]
        packed = _pickled(pieces, bytes(rest))
        room[0] = len(packed) if len(packed) <= room[0] else 0
        view(dst, room[0], True)[:] = np.frombuffer(packed, np.uint8, room[0])

    def decompress(self, src: int, size: int, dst: int, room: Any) -> None:
        library_thread.is_set = True
        pieces, stored_rest = pickle.loads(view(src, size, False).data)
        arrays, rest = _split(view(dst, room[0], True), self.layout_of(room[0]))
        for array, (data, metadata) in zip(arrays, pieces, strict=True):
            restored = self.decompressor(self.params, CompressedObject(data, metadata=metadata))
            array[...] = np.reshape(restored, array.shape)
        rest[:] = np.frombuffer(stored_rest, np.uint8)


def _room_for_metadata(config: _header.Config, state: Layout) -> int:
    """The padding with which a state that the compressor leaves at its size is still stored compressed, as in pyrevolve.

    The library keeps raw what does not shrink. There is no padding where it could cost a checkpoint, or where states
    must have the size of those in a run folder.
    """
    if config.ram_bytes or config.ram_share or config.disk_bytes or config.run_dir:
        return 0
    empty = [CompressedObject(b"", shape, state.dtype) for shape in state.shapes]
    return len(_pickled(empty, b"")) + _FRAMING_BYTES * len(empty)


def compress(config: _header.Config, params: Mapping[str, Any] | None, application: Application) -> None:
    params = Compression({"scheme": None} if params is None else params).params
    scheme = params["scheme"]
    if scheme != "custom":
        _packing.choose_codec(config, scheme, params)
    if scheme not in ("zfp", "custom"):
        return
    if application.varies:
        raise ValueError(f"the {scheme} scheme needs arrays of fixed shapes; with state_size_varies, take lz4 or zstd")
    state = Layout(application.dtype, application.state_shapes())
    record = Layout(application.record_dtype, application.record_shapes)
    if scheme == "zfp":
        application.states.lossy = True
        config.state_fields, config.state_field_count = _packing.fields(state.dtype, state.shapes)
        config.record_fields, config.record_field_count = _packing.fields(record.dtype, record.shapes)
    else:
        state = state._replace(padding=_room_for_metadata(config, state))
        config.state_bytes += state.padding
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
        _Custom(params, lambda size: Layout(np.dtype(np.uint8), [(size,)])).connect(config, failures)
    else:
        _packing.choose_codec(config, params["scheme"], params)


def declare_rounded_records(config: _header.Config, shapes: list[tuple[int, ...]], dtype: np.dtype[Any]) -> None:
    """Under record_tolerance, each of these fields is rounded to its own largest magnitude."""
    if not config.record_tolerance or not config.record_bytes:
        return
    if dtype not in (np.float32, np.float64):
        raise TypeError(f"record_tolerance rounds float32 or float64, but a record is {dtype}; set record_dtype")
    config.record_fields, config.record_field_count = _packing.fields(dtype, shapes)


def connect_ranks(config: _header.Config, largest: Callable[[int], int] | None, failures: list[BaseException]) -> None:
    """`largest` is the keyword max_over_ranks."""
    if largest is None:
        return
    if not callable(largest):
        raise TypeError(f"max_over_ranks is {largest!r}, but must be a function from an integer to an integer")

    def replace(value: Any) -> None:
        value[0] = count("the result of max_over_ranks", largest(value[0]))

    config.max_over_ranks = _header.MaxFn(guarded(replace, failures))
