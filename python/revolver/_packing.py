"""Describes arrays to the library's codecs, and packs one array by itself."""

import ctypes
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from . import _header, _library
from ._memory import Array

_LOSSLESS = {
    None: _header.COMPRESSION_NONE,
    "blosc": _header.COMPRESSION_LZ4,
    "lz4": _header.COMPRESSION_LZ4,
    "zstd": _header.COMPRESSION_ZSTD,
}
_DEFAULT_TOLERANCE = 1e-7


def fields(dtype: np.dtype[Any], shapes: list[tuple[int, ...]]) -> tuple[Any, int]:
    """The fields of consecutive arrays with these shapes, and their number. Only floats make fields."""
    found = []
    offset = 0
    for shape in shapes if dtype in (np.float32, np.float64) else []:
        lengths = [length for length in shape if length != 1] or [1]
        if len(lengths) > 4:
            lengths = [math.prod(lengths[:-3]), *lengths[-3:]]
        if 0 not in lengths:
            found.append(_header.Field(offset, dtype.itemsize, len(lengths), tuple(lengths)))
        offset += math.prod(shape) * dtype.itemsize
    return (_header.Field * len(found))(*found), len(found)


def choose_codec(config: _header.Config, scheme: str | None, params: Mapping[str, Any]) -> None:
    """Sets the config's compression, for any scheme but "custom"."""
    if scheme != "zfp":
        config.compression = _LOSSLESS[scheme]
    elif params.get("rate") is not None:
        config.compression = _header.COMPRESSION_ZFP_RATE
        config.compression_parameter = params["rate"]
    else:
        config.compression = _header.COMPRESSION_ZFP_TOLERANCE
        tolerance = params.get("tolerance")
        config.compression_parameter = _DEFAULT_TOLERANCE if tolerance is None else tolerance


def _describe(scheme: str | None, params: Mapping[str, Any], array: Array) -> _header.Config:
    if array.dtype.hasobject:
        raise TypeError("an array of Python objects cannot be compressed")
    config = _header.Config(ctypes.sizeof(_header.Config))
    choose_codec(config, scheme, params)
    config.state_bytes = array.nbytes
    config.state_fields, config.state_field_count = fields(array.dtype, [array.shape])
    return config


def pack(scheme: str | None, params: Mapping[str, Any], array: Array) -> bytes:
    """The array's values, in no more bytes than they have."""
    raw = np.asarray(array, order="C")
    config = _describe(scheme, params, raw)
    if scheme is None:
        return raw.tobytes()
    packed = np.empty(raw.nbytes, np.uint8)
    length = ctypes.c_size_t()
    _library.compat_pack(ctypes.byref(config), raw.ctypes.data, packed.ctypes.data, ctypes.byref(length))
    return packed[: length.value].tobytes()


def unpack(scheme: str | None, params: Mapping[str, Any], data: Any, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """The array that `pack` was given, with the same scheme and parameters."""
    raw = np.empty(shape, dtype)
    config = _describe(scheme, params, raw)
    packed = bytes(data)
    _library.compat_unpack(ctypes.byref(config), packed, len(packed), raw.ctypes.data)
    return raw
