"""pyrevolve's `compression_params`, served by the library's codecs.

| scheme | Parameters | Codec |
|---|---|---|
| None | | None |
| "lz4", "blosc" | | A byte shuffle and LZ4 |
| "zstd" | | A byte shuffle and Zstandard |
| "zfp" | `tolerance` (1e-7), or `rate` | ZFP |
| "custom" | `compressor(params, array)`, `decompressor(params, compressed)` | Yours, on background threads |
"""

from collections.abc import Mapping
from typing import Any

from numpy.typing import DTypeLike

__all__ = ["CompressedObject", "Compression", "compressors_available", "init_compression"]

compressors_available = [None, "blosc", "lz4", "zstd", "zfp"]


class CompressedObject:
    """What a custom compressor returns, and its decompressor gets: bytes, and metadata that can be pickled."""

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


class Compression:
    """What `BytesStorage` takes as its `compression`. The codec is the library's, so this is no pair of functions."""

    def __init__(self, params: Mapping[str, Any]) -> None:
        if not isinstance(params, Mapping) or "scheme" not in params:
            raise TypeError(f"compression_params is {params!r}, but must be a dict such as {{'scheme': 'lz4'}}")
        scheme, given = params["scheme"], {name for name, value in params.items() if value is not None}
        if scheme not in (*compressors_available, "custom"):
            raise ValueError(
                f"the compression scheme is {scheme!r}, but must be 'custom' or in {compressors_available}"
            )
        if scheme == "custom" and not all(callable(params.get(name)) for name in ("compressor", "decompressor")):
            raise TypeError("the custom compression scheme needs a compressor and a decompressor")
        if scheme == "zfp" and (modes := given - {"scheme", "parallel"}) not in (set(), {"tolerance"}, {"rate"}):
            raise ValueError(f"ZFP takes either tolerance or rate, but was given {' and '.join(sorted(modes))}")
        self.params = dict(params)


init_compression = Compression
