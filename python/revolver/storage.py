"""pyrevolve's storage classes.

Given to a `MultiLevelRevolver`, they only describe a level, which the library then provides. A script that runs a
scheduler itself can also `save` to them and `load` from them. They take memory or a file only from the first `save`.
"""

import os
import tempfile
import weakref
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike

from ._arrays import listed
from ._keywords import Path
from ._memory import Array
from ._settings import count
from .compression import CompressedObject, Compression
from .profiling import Profiler

__all__ = ["BytesStorage", "DiskStorage", "NumpyStorage", "Storage"]


class Storage:
    """Room for `n_ckp` states of `size_ckp` values. Writing one costs `wd`, and reading it `rd`.

    Use it either by key, with `save` and `load`, or as a stack, with `push`, `peek` and `pop`.
    """

    def __init__(
        self,
        size_ckp: int,
        n_ckp: int,
        dtype: DTypeLike,
        profiler: Profiler | None = None,
        wd: float = 0,
        rd: float = 0,
        name: str | None = None,
    ) -> None:
        self.size_ckp, self.n_ckp, self.dtype = count("size_ckp", size_ckp), count("n_ckp", n_ckp), dtype
        self.profiler, self.wd, self.rd, self.name = profiler, wd, rd, name or type(self).__name__
        # The number of values in each array that a key holds.
        self._sizes: dict[int, list[int]] = {}
        self._depth = 0

    @property
    def nckp(self) -> int:
        """The states that fit."""
        return self.n_ckp

    @property
    def maxsize(self) -> int:
        """The values that fit."""
        return self.size_ckp * self.n_ckp

    @property
    def maxsize_in_bytes(self) -> int:
        """Their bytes."""
        return self.maxsize * np.dtype(self.dtype).itemsize

    @property
    def size(self) -> int:
        """The values that `save` and `push` have put here."""
        return sum(map(sum, self._sizes.values()))

    def save(self, key: int, data_pointers: Iterable[Array]) -> None:
        """Stores the arrays under `key`, which is below `n_ckp`. It refuses values that `dtype` would change."""
        self._check_key(key)
        arrays = [self._exactly(array) for array in listed("data_pointers", data_pointers)]
        sizes = [array.size for array in arrays]
        if sum(sizes) > self.size_ckp:
            raise ValueError(f"the arrays hold {sum(sizes)} values, but size_ckp is {self.size_ckp}")
        # If the write fails, the key holds nothing, rather than parts of two states.
        self._sizes.pop(key, None)
        with self._timer("copy_save"):
            self._write(key, arrays)
        self._sizes[key] = sizes

    def load(self, key: int, locations: Iterable[Array]) -> None:
        """Fills `locations` with the arrays that were saved under `key`."""
        self._check_key(key)
        if key not in self._sizes:
            raise KeyError(f"nothing was saved under the key {key}")
        arrays = listed("locations", locations)
        sizes = [array.size for array in arrays]
        if sizes != self._sizes[key]:
            raise ValueError(f"the locations have {sizes} values, but the key {key} holds {self._sizes[key]}")
        with self._timer("copy_load"):
            for array, stored in zip(arrays, self._read(key), strict=True):
                np.copyto(array, np.reshape(stored, array.shape))

    def push(self, data_pointers: Iterable[Array]) -> None:
        """Saves the arrays on top of the stack."""
        if self.isFull():
            raise ValueError(f"the stack is full, as n_ckp is {self.n_ckp}")
        self.save(self._depth, data_pointers)
        self._depth += 1

    def peek(self, locations: Iterable[Array]) -> None:
        """Loads the top of the stack."""
        if self.isEmpty():
            raise ValueError("the stack is empty")
        self.load(self._depth - 1, locations)

    def pop(self, locations: Iterable[Array]) -> None:
        """Loads the top of the stack, and removes it."""
        self.peek(locations)
        self._depth -= 1
        self._sizes.pop(self._depth, None)

    def isFull(self) -> bool:
        """Whether the stack holds `n_ckp` states."""
        return self._depth >= self.n_ckp

    def isEmpty(self) -> bool:
        """Whether it holds none."""
        return self._depth == 0

    def _write(self, key: int, arrays: list[Array]) -> None:
        raise NotImplementedError("use a subclass of Storage, or define save")

    def _read(self, key: int) -> Iterable[Array]:
        raise NotImplementedError("use a subclass of Storage, or define load")

    def _check_key(self, key: int) -> None:
        if count("key", key) >= self.n_ckp:
            raise IndexError(f"key is {key}, but must be below n_ckp, {self.n_ckp}")

    def _exactly(self, array: Array) -> Array:
        """The array as `dtype`."""
        if array.dtype == self.dtype:
            return array
        with np.errstate(all="ignore"):
            stored = array.astype(self.dtype, casting="same_kind")
        if not np.array_equal(stored.astype(array.dtype, casting="same_kind"), array, equal_nan=True):
            raise ValueError(f"storing an array of {array.dtype} as {stored.dtype} would change it; widen dtype")
        return stored

    def _timer(self, action: str) -> AbstractContextManager[None]:
        return nullcontext() if self.profiler is None else self.profiler.get_timer("storage", action)

    def _split(self, key: int, values: Array) -> list[Array]:
        """The arrays of `key`, which lie end to end in `values`."""
        return np.split(values, np.cumsum(self._sizes[key], dtype=int))[:-1]


class NumpyStorage(Storage):
    """RAM. `storage[key]` is a view of that key's `size_ckp` values."""

    @cached_property
    def storage(self) -> Array:
        """All the values, with a row for each key."""
        return np.zeros((self.n_ckp, self.size_ckp), self.dtype)

    def __getitem__(self, key: int) -> Array:
        self._check_key(key)
        return self.storage[key, :]

    def _write(self, key: int, arrays: list[Array]) -> None:
        start = 0
        for array in arrays:
            self[key][start : start + array.size].reshape(array.shape)[...] = array
            start += array.size

    def _read(self, key: int) -> list[Array]:
        return self._split(key, self[key])


class DiskStorage(Storage):
    """A scratch file in `filedir`. There is always one, and it has no name to be kept by."""

    def __init__(
        self,
        size_ckp: int,
        n_ckp: int,
        dtype: DTypeLike,
        profiler: Profiler | None = None,
        filedir: Path = "./",
        singlefile: bool = True,
        wd: float = 0,
        rd: float = 0,
        name: str | None = None,
        keepfiles: bool = False,
    ) -> None:
        super().__init__(size_ckp, n_ckp, dtype, profiler, wd, rd, name)
        self.filedir, self.singlefile, self.keepfiles = filedir, singlefile, keepfiles

    @cached_property
    def _file(self) -> IO[bytes]:
        folder = self.filedir or "."
        os.makedirs(folder, exist_ok=True)
        file = tempfile.TemporaryFile(dir=os.fsdecode(folder))  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file

    def _seek(self, key: int) -> None:
        self._file.seek(key * self.size_ckp * np.dtype(self.dtype).itemsize)

    def _write(self, key: int, arrays: list[Array]) -> None:
        self._seek(key)
        for array in arrays:
            self._file.write(array.tobytes())
        self._file.flush()

    def _read(self, key: int) -> list[Array]:
        self._seek(key)
        values = sum(self._sizes[key])
        data = self._file.read(values * np.dtype(self.dtype).itemsize)
        return self._split(key, np.frombuffer(data, self.dtype, values))


class BytesStorage(Storage):
    """Compressed RAM. `compression` is from `init_compression`, or a compressor and a decompressor of one argument."""

    def __init__(
        self,
        size_ckp: int,
        n_ckp: int,
        dtype: DTypeLike,
        compression: Compression | tuple[Callable[..., Any], Callable[..., Any]],
        auto_pickle: bool = False,
        profiler: Profiler | None = None,
        wd: float = 0,
        rd: float = 0,
        name: str | None = None,
    ) -> None:
        super().__init__(size_ckp, n_ckp, dtype, profiler, wd, rd, name)
        if not isinstance(compression, Compression):
            pack, unpack = compression
            pair = {"compressor": lambda _, array: pack(array), "decompressor": lambda _, packed: unpack(packed)}
            compression = Compression({"scheme": "custom", **pair})
        self.compression_params, self.auto_pickle = compression.params, auto_pickle
        self.compressor, self.decompressor = compression
        self._compressed: dict[int, list[CompressedObject]] = {}

    def _exactly(self, array: Array) -> Array:
        """A compressed array keeps its own type."""
        return array

    def _write(self, key: int, arrays: list[Array]) -> None:
        self._compressed[key] = [self._compress(array) for array in arrays]

    def _compress(self, array: Array) -> CompressedObject:
        piece = self.compressor(array)
        if not isinstance(piece, CompressedObject):
            raise TypeError(f"the compressor returned a {type(piece).__name__}, but must return a CompressedObject")
        # The data may be a view of the array, which will change.
        return CompressedObject(bytes(piece.data), metadata=piece.metadata)

    def _read(self, key: int) -> Iterable[Array]:
        return map(self.decompressor, self._compressed[key])
