"""What a kernel that Devito has generated reads and writes in each step.

Writes come from Devito's syntax tree. All uses of an array come from the C text, which is what really runs, and in
which anything unfamiliar shows as an index that cannot be read.
"""

import re
import weakref
from dataclasses import dataclass
from typing import Any

from .shots import Call, Doubt


@dataclass(frozen=True)
class Ring:
    """A time buffer. At time t, the offset k stands for the level `(t + k) % levels`."""

    levels: int
    used: frozenset[int]
    written: frozenset[int]


class Kernel:
    """A kernel that is one time loop, so that running it in pieces is the same as running it whole."""

    def __init__(self, role: str, op: Any) -> None:
        from devito.ir import Backward, Conditional, Expression, FindNodes, Iteration

        self._role = role
        self._code = str(op)
        loops = [loop for loop in FindNodes(Iteration).visit(op) if loop.dim.is_Time]
        if len(loops) != 1:
            raise Doubt(f"the {role} kernel has {len(loops)} time loops")
        (loop,) = loops
        self.runs_backward: bool = loop.direction == Backward
        self._time: str = loop.index
        self._level_indices = {index.name: index for index in loop.uindices if index.is_Modulo}
        # The bounds appear in the signature and in the loop's header.
        if any(self._count(bound) != 2 for bound in ("time_m", "time_M")) or loop.step != 1:
            raise Doubt(f"the {role} kernel's steps depend on where its time loop starts or ends")

        self._statements = FindNodes(Expression).visit(loop)
        inside = {id(statement) for statement in self._statements}
        changing = {statement.write for statement in self._statements}
        for statement in FindNodes(Expression).visit(op):
            if id(statement) in inside:
                continue
            for function in statement.functions:
                if function in changing or (function is statement.write and function.is_DiscreteFunction):
                    raise Doubt(f"the {role} kernel changes {function.name}, and uses it outside its time loop")
        # Injection is under a condition too, but only adds to what another statement has set.
        self._set_conditionally = {
            statement.write.name
            for branch in FindNodes(Conditional).visit(loop)
            for statement in FindNodes(Expression).visit(branch)
            if not statement.is_reduction
        }

    def _count(self, name: str) -> int:
        return len(re.findall(rf"\b{re.escape(name)}\b", self._code))

    def _first_indices(self, name: str) -> set[str]:
        """The text of the first index, wherever the array is used."""
        # An array's struct appears in the signature, and in the line that makes a pointer of it.
        lines = re.findall(rf"^.*\b{re.escape(name)}_vec\b", self._code, re.MULTILINE)
        if len(lines) != 2:
            raise Doubt(f"the {self._role} kernel passes {name} on, as it does with MPI, a GPU or linearized arrays")
        return set(re.findall(rf"\b{re.escape(name)}\[([^\]]*)\]", self._code))

    def _writing(self, name: str) -> list[Any]:
        return [statement for statement in self._statements if statement.write.name == name]

    def _offset(self, name: str, index_name: str, levels: int) -> int:
        index = self._level_indices.get(index_name)
        pattern = rf"{self._time}(?: ([+-] \d+))?"
        found = None if index is None or index.modulo != levels else re.fullmatch(pattern, str(index.offset))
        if found is None:
            raise Doubt(f"the {self._role} kernel uses {name}[{index_name}], which is not a level of a time buffer")
        return int((found[1] or "0").replace(" ", "")) % levels

    def ring(self, name: str, levels: int) -> Ring:
        """How the kernel goes through a buffer of so many levels."""
        if name in self._set_conditionally:
            raise Doubt(f"the {self._role} kernel writes {name} under a condition")
        used = self._first_indices(name)
        written = {str(statement.output.indices[0]) for statement in self._writing(name)}
        return Ring(
            levels,
            used=frozenset(self._offset(name, index, levels) for index in sorted(used)),
            written=frozenset(self._offset(name, index, levels) for index in sorted(written)),
        )

    def has_a_row_for_each_step(self, name: str) -> bool:
        """Whether the array is indexed by the time itself, as sources and receivers are."""
        indices = self._first_indices(name)
        return len(indices) == 1 and bool(re.fullmatch(rf"{self._time}( [+-] \d+)?", indices.pop()))

    def only_sets(self, name: str) -> bool:
        """Whether the array's earlier values play no part."""
        adds = any(statement.is_reduction for statement in self._writing(name))
        return not adds and all(read.name != name for statement in self._statements for read in statement.reads)


_kernels: weakref.WeakKeyDictionary[Any, Kernel] = weakref.WeakKeyDictionary()


def kernel_of(call: Call) -> Kernel:
    """A solver uses the same kernels for every shot, so each is read once."""
    op = call.operator.op
    if op not in _kernels:
        try:
            _kernels[op] = Kernel(call.role, op)
        except (AttributeError, ImportError) as error:
            raise Doubt(f"this version of Devito describes its kernels in an unknown way ({error})") from error
    return _kernels[op]
