"""Writes valid inputs, from which the targets start, into the corpus folder that is its argument."""

import struct
import sys
from pathlib import Path

VELOCITIES = [1500.0, 1600.0, 1700.0, 2000.0, 2500.0, 4000.0]
NO_SHAPE = bytes(3)


def npy(dtype: str, code: str, shape: tuple[int, ...], fortran_order: bool) -> bytes:
    header = f"{{'descr': '{dtype}', 'fortran_order': {fortran_order}, 'shape': {shape}}}\n".encode()
    values = struct.pack(f"{dtype[0]}{len(VELOCITIES)}{code}", *VELOCITIES)
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", len(header)) + header + values


def fortran(values: list[float]) -> bytes:
    return struct.pack(f">i{len(values)}di", 8 * len(values), *values, 8 * len(values))


def segy() -> bytes:
    """Two traces of three samples, in IEEE floats."""
    header = bytes(3220) + struct.pack(">3H", 3, 0, 5) + bytes(374)
    return header + b"".join(bytes(240) + struct.pack(">3f", *VELOCITIES[at : at + 3]) for at in (0, 3))


def rsf(rest: str) -> bytes:
    return f'sfmath\tdir:\n\tn1=3 n2=2 d1=0.01 d2=10 unit1="km" unit2=m # note\n\t{rest}'.encode()


def seeds() -> dict[str, list[bytes]]:
    data = Path(__file__).parents[1] / "tests/data"
    manifest = (data / "format-1/manifest").read_bytes()
    return {
        "sizes": [b"1.5GiB", b" 4 GB", b"15.999e", b"18446744073709551615 bytes"],
        "environment": [b"8GiB\n1 GB\nscratch\ntrace.json\n1\noff\ndirect\n0-7:2,9"],
        "manifest": [manifest, (data / "format-2/manifest").read_bytes()],
        "weights": [bytes([1]) + path.read_bytes() for path in sorted(data.glob("format-2/sizes-*"))],
        "resume": [manifest],
        "velocity": [
            NO_SHAPE + npy("<f4", "f", (2, 3), fortran_order=False),
            NO_SHAPE + npy(">f8", "d", (1, 2, 3), fortran_order=True),
            bytes([2, 3, 0]) + struct.pack("<6f", *VELOCITIES),
            bytes([3, 2, 0]) + struct.pack(">6d", *VELOCITIES),
            bytes([2, 3, 0]) + fortran(VELOCITIES[:3]) + fortran(VELOCITIES[3:]),
            NO_SHAPE + segy(),
            NO_SHAPE + rsf("data_format=xdr_float in=stdin\n\f\f\4") + struct.pack(">6f", *VELOCITIES),
            NO_SHAPE + rsf("data_format=native_float in=data\n@@@@") + struct.pack("<6f", *VELOCITIES),
            NO_SHAPE + rsf("data_format=ascii_int in=data\n@@@@1 2 3 4 5 6"),
        ],
    }


for target, inputs in seeds().items():
    folder = Path(sys.argv[1]) / target
    folder.mkdir(parents=True, exist_ok=True)
    for number, contents in enumerate(inputs):
        (folder / f"seed-{number}").write_bytes(contents)
