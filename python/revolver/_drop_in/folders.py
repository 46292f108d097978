"""A run folder for each Devito shot, named by a digest of all that the shot depends on.

A script that was not written to resume names no iteration or shot. But two shots with the same kernels, arguments and
array contents give the same result, so either may go on from the other's commits. Any others get different folders.
"""

import contextlib
import hashlib
import os
import re
from pathlib import Path

from .._memory import Array
from .shots import Call, Shot, as_bytes, overlaps

# These arguments change the speed, and may differ between two runs of one problem.
_TUNING = re.compile(r"nthreads.*|.*_blk\d+_size")
_MARK = "reverse-"


def _digest(parts: list[str | Array]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        data = part.encode(errors="surrogateescape") if isinstance(part, str) else as_bytes(part).data
        digest.update(hashlib.sha256(data).digest())
    return digest.hexdigest()[:32]


def _inputs(call: Call, left_out: list[Array]) -> list[str | Array]:
    """The kernel's code and arguments. Timers and communicators are objects, and no input."""
    op = call.operator.op
    parts: list[str | Array] = [str(op), str(call.operator.start_offset)]
    for parameter in op.parameters:
        name = parameter.name
        array = call.arrays.get(name)
        if array is None:
            if not parameter.is_Object and not _TUNING.fullmatch(name):
                parts.append(f"{name}={call.operator.args[name]!r}")
        elif not overlaps(array, left_out):
            parts += [f"{name}: {array.dtype} {array.shape}", array]
    return parts


def _sharing(shot: Shot) -> str:
    """Which arguments are the same array, and which of them the checkpoint saves."""
    arrays = [*shot.forward.arrays.values(), *shot.reverse.arrays.values()]
    others = [*arrays, *shot.state(0)]
    return str([[nth for nth, other in enumerate(others) if overlaps(array, [other])] for array in arrays])


class ShotFolder:
    """`problem` is what else tells shots apart. Under MPI all ranks must make the same calls of this class."""

    def __init__(self, root: str, shot: Shot, problem: str) -> None:
        self._ranks = shot.ranks
        inputs = [*_inputs(shot.forward, []), *_inputs(shot.reverse, shot.forward.written_arrays)]
        self.key = self._joint_digest([problem, _sharing(shot), *inputs])
        rank = f"-rank{shot.ranks.own}" if shot.ranks.are_several else ""
        self._first_choice = self.path = Path(root, f"shot-{self.key}{rank}")
        self._twins = 0

    def _joint_digest(self, parts: list[str | Array]) -> str:
        return _digest(self._ranks.gather(_digest(parts)))

    def exists(self) -> bool:
        """Whether every rank has this folder already."""
        return all(self._ranks.gather(self.path.is_dir()))

    def make_way(self) -> bool:
        """Moves on to another name, as the very same shot is running elsewhere. Ranks could not agree on that."""
        if self._ranks.are_several:
            return False
        self._twins += 1
        self.path = self._first_choice.with_name(f"{self._first_choice.name}-twin{self._twins}")
        return True

    def common_point(self, points: tuple[int, int]) -> int:
        """The newest of this rank's commits that every rank has, or 0."""
        return max(set(points).intersection(*self._ranks.gather(points)), default=0)

    def reverse_digest(self, shot: Shot) -> str:
        """Stands for the reverse kernel's inputs now. A script may have computed them between the sweeps."""
        return self._joint_digest(_inputs(shot.reverse, shot.state(0)))

    def claim_reverse_sweep(self, digest: str) -> bool:
        """Marks the folder with the digest, unless it holds a reverse sweep that began with other inputs."""
        mark = self.path / f"{_MARK}{digest}"
        is_taken = any(found != mark for found in self.path.glob(f"{_MARK}*"))
        if any(self._ranks.gather(is_taken)):
            return False
        # The next commit syncs the folder, and so this file.
        mark.touch()
        return True

    def remove(self) -> None:
        """Call it once the library has emptied the folder, and while it still holds the lock."""
        for file in [*self.path.glob(f"{_MARK}*"), self.path / "lock"]:
            file.unlink(missing_ok=True)
        # The user may have put files there, or the same shot may just have started again.
        with contextlib.suppress(OSError):
            os.rmdir(self.path)
