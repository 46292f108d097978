"""Writes valid inputs, from which the targets start, into the corpus folder that is its argument."""

import struct
import sys
from pathlib import Path

VELOCITIES = [1500.0, 1600.0, 1700.0, 2000.0, 2500.0, 4000.0]
GUESSED_UNIT = b"\xff"
NO_FLAGS = bytes(3) + GUESSED_UNIT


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


def segy_survey(places: list[tuple[int, int]]) -> bytes:
    """Revision 2, with an uncounted extended header, an extra header for each trace, and a trailer."""
    header = bytearray(3600)
    struct.pack_into(">H", header, 3224, 5)
    struct.pack_into(">I", header, 3268, len(VELOCITIES))
    struct.pack_into(">HHhIHQQi", header, 3500, 0x0200, 0, -1, 1, 0, len(places), 0, 1)
    samples = struct.pack(">6f", *VELOCITIES)
    traces = b"".join(bytes(188) + struct.pack(">2i", *place) + bytes(44 + 240) + samples for place in places)
    text = b"((SEG: EndText))".ljust(3200)
    return bytes(header) + text + traces + text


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
            NO_FLAGS + npy("<f4", "f", (2, 3), fortran_order=False),
            NO_FLAGS + npy(">f8", "d", (1, 2, 3), fortran_order=True),
            bytes([2, 3, 0]) + GUESSED_UNIT + struct.pack("<6f", *VELOCITIES),
            bytes([3, 2, 0]) + GUESSED_UNIT + struct.pack(">6d", *VELOCITIES),
            bytes([2, 3, 0]) + GUESSED_UNIT + fortran(VELOCITIES[:3]) + fortran(VELOCITIES[3:]),
            NO_FLAGS + segy(),
            NO_FLAGS + segy_survey([(1, 1), (1, 2), (1, 3), (2, 3), (2, 2), (2, 1)]),
            bytes([3, 2, 6, 0]) + segy_survey([(2, 1), (1, 1), (2, 2), (1, 2), (2, 3), (1, 3)]),
            NO_FLAGS + rsf("esize=0 in=data\n@@@@67 80 95 200 300 442"),
            NO_FLAGS + rsf("data_format=xdr_float in=stdin\n\f\f\4") + struct.pack(">6f", *VELOCITIES),
            NO_FLAGS + rsf("data_format=native_float in=data\n@@@@") + struct.pack("<6f", *VELOCITIES),
            NO_FLAGS + rsf("data_format=ascii_int in=data\n@@@@1 2 3 4 5 6"),
        ],
    }


for target, inputs in seeds().items():
    folder = Path(sys.argv[1]) / target
    folder.mkdir(parents=True, exist_ok=True)
    for number, contents in enumerate(inputs):
        (folder / f"seed-{number}").write_bytes(contents)
