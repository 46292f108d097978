"""pyrevolve's `compression_params`, served by the library's codecs.

| scheme | Parameters | Codec |
|---|---|---|
| None | | None |
| "lz4", "blosc" | | A byte shuffle and LZ4 |
| "zstd" | | A byte shuffle and Zstandard |
| "zfp" | `tolerance` (1e-7), or `rate` | ZFP |
| "custom" | `compressor(params, array)`, `decompressor(params, compressed)` | Yours, on background threads |
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from numpy.typing import DTypeLike

from . import _packing
from ._memory import Array

__all__ = [
    "CompressedObject",
    "Compression",
    "compressors",
    "compressors_available",
    "decompressors",
    "init_compression",
]

compressors_available = [None, "blosc", "lz4", "zstd", "zfp"]


class CompressedObject:
    """What a compressor returns, and its decompressor gets: bytes, and metadata that can be pickled."""

    def __init__(
        self,
        data: Any,
        shape: tuple[int, ...] | None = None,
        dtype: DTypeLike | None = None,
        metadata: Mapping[str, Any] | None = None,
    ) -> None:
        self.data = data
        self.metadata = {"shape": shape, "dtype": dtype, **(metadata or {})}
        self.shape, self.dtype = self.metadata["shape"], self.metadata["dtype"]


def _compress(scheme: str | None, params: Mapping[str, Any], array: Array) -> CompressedObject:
    _check_parameters(scheme, params)
    return CompressedObject(_packing.pack(scheme, params, array), array.shape, array.dtype)


def _decompress(scheme: str | None, params: Mapping[str, Any], compressed: CompressedObject) -> Array:
    metadata = compressed.metadata
    return _packing.unpack(scheme, params, compressed.data, metadata["shape"], metadata["dtype"])


def _check_parameters(scheme: str | None, params: Mapping[str, Any]) -> None:
    modes = {name for name, value in params.items() if value is not None} - {"scheme", "parallel"}
    if scheme == "zfp" and modes not in (set(), {"tolerance"}, {"rate"}):
        raise ValueError(f"ZFP takes either tolerance or rate, but was given {' and '.join(sorted(modes))}")


# By scheme, functions as a custom scheme has them. The bytes are in revolver's format, and not in Blosc's or ZFP's.
compressors = {scheme: partial(_compress, scheme) for scheme in compressors_available}
decompressors = {scheme: partial(_decompress, scheme) for scheme in compressors_available}


class Compression:
    """What `BytesStorage` takes as its `compression`. It unpacks to a compressor and a decompressor of one argument."""

    def __init__(self, params: Mapping[str, Any]) -> None:
        if not isinstance(params, Mapping) or "scheme" not in params:
            raise TypeError(f"compression_params is {params!r}, but must be a dict such as {{'scheme': 'lz4'}}")
        scheme = params["scheme"]
        if scheme not in (*compressors_available, "custom"):
            raise ValueError(
                f"the compression scheme is {scheme!r}, but must be 'custom' or in {compressors_available}"
            )
        if scheme == "custom" and not all(callable(params.get(name)) for name in ("compressor", "decompressor")):
            raise TypeError("the custom compression scheme needs a compressor and a decompressor")
        _check_parameters(scheme, params)
        self.params = dict(params)

    def __iter__(self) -> Iterator[Callable[[Any], Any]]:
        params = dict(self.params)
        scheme = params.pop("scheme")
        if scheme == "custom":
            functions = params.pop("compressor"), params.pop("decompressor")
        else:
            functions = compressors[scheme], decompressors[scheme]
        return (partial(function, params) for function in functions)

    def __getitem__(self, index: int) -> Callable[[Any], Any]:
        return tuple(self)[index]


init_compression = Compression
