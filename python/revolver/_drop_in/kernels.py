"""What a kernel that Devito has generated reads and writes in each step.

Writes come from Devito's syntax tree. All uses of an array come from the C text, which is what really runs, and in
which anything unfamiliar shows as an index that cannot be read.
"""

import re
import weakref
from dataclasses import dataclass
from typing import Any

from .doubts import Doubt
from .shots import Call

# Under MPI, Devito calls functions that exchange a halo, and may move loops into functions that run meanwhile.
_EXCHANGE = r"halo(?:update|wait)\d+"
_LOOPS = r"(?:compute|remainder)\d+"


@dataclass(frozen=True)
class Ring:
    """A time buffer. At time t, the offset k stands for the level `(t + k) % levels`.

    Attributes:
        exchanged: The levels whose inner halo a step gets from other ranks.
    """

    levels: int
    used: frozenset[int]
    written: frozenset[int]
    exchanged: frozenset[int]


def _called_loops(role: str, op: Any, node: Any) -> list[Any]:
    """The functions with loops that this part of a kernel calls, directly or not."""
    from devito import ir

    functions = []
    for call in ir.FindNodes(ir.Call).visit(node):
        if not re.fullmatch(_LOOPS, str(call.name)):
            continue
        function = op._func_table[call.name].root
        for parameter, argument in zip(function.parameters, call.arguments, strict=True):
            is_followed = any(getattr(parameter, kind, False) for kind in ("is_DiscreteFunction", "is_Time"))
            if is_followed and parameter.name != getattr(argument, "name", None):
                raise Doubt(f"the {role} kernel passes {argument} on under another name")
        functions += [function, *_called_loops(role, op, function)]
    return functions


def _find(kind: type, role: str, op: Any, node: Any) -> list[Any]:
    """The nodes of this kind in a part of a kernel, and in the loops that it calls."""
    from devito.ir import FindNodes

    return [found for part in (node, *_called_loops(role, op, node)) for found in FindNodes(kind).visit(part)]


def _body(code: str, name: str) -> str:
    """The statements of a C function."""
    found = re.search(rf"^\w[^\n]* {re.escape(name)}\([^\n]*\)\n\{{\n(.*?)^\}}", code, re.MULTILINE | re.DOTALL)
    if found is None:
        raise Doubt(f"this version of Devito writes the function {name} in an unknown way")
    return found[1]


class Kernel:
    """A kernel that is one time loop, so that running it in pieces is the same as running it whole."""

    def __init__(self, role: str, op: Any) -> None:
        from devito.ir import Backward, Conditional, Expression, FindNodes, Iteration
        from sympy import And  # type: ignore[import-untyped]

        self._role = role
        whole_code = str(op)
        names = {op.name, *(function.name for function in _called_loops(role, op, op))}
        code = "".join(_body(whole_code, name) for name in sorted(names))
        exchange = rf"^ *{_EXCHANGE}\((.*)\);$"
        self._exchanges = [arguments.split(",") for arguments in re.findall(exchange, code, re.MULTILINE)]
        self._code = re.sub(exchange, "", code, flags=re.MULTILINE)
        self._parameters = {parameter.name for parameter in op.parameters}
        loops = [loop for loop in FindNodes(Iteration).visit(op) if loop.dim.is_Time]
        if len(loops) != 1:
            raise Doubt(f"the {role} kernel has {len(loops)} time loops")
        (loop,) = loops
        self.runs_backward: bool = loop.direction == Backward
        self._time: str = loop.index
        self._level_indices = {index.name: index for index in loop.uindices if index.is_Modulo}
        # The bounds appear in the loop's header.
        if any(self._count(bound) != 1 for bound in ("time_m", "time_M")) or loop.step != 1:
            raise Doubt(f"the {role} kernel's steps depend on where its time loop starts or ends")

        self._statements = _find(Expression, role, op, loop)
        inside = {id(statement) for statement in self._statements}
        changing = {statement.write for statement in self._statements}
        for statement in _find(Expression, role, op, op):
            if id(statement) in inside:
                continue
            for function in statement.functions:
                if function in changing or (function is statement.write and function.is_DiscreteFunction):
                    raise Doubt(f"the {role} kernel changes {function.name}, and uses it outside its time loop")
        branches = _find(Conditional, role, op, loop)
        # Injection is under a condition too, but only adds to what another statement has set.
        self._set_conditionally = {
            statement.write.name
            for branch in branches
            for statement in _find(Expression, role, op, branch)
            if not statement.is_reduction
        }
        # Each statement's id, with each condition that holds where it runs.
        self._guards = {
            (id(statement), str(condition))
            for branch in branches
            for condition in And.make_args(branch.condition)
            for statement in _find(Expression, role, op, branch.then_body)
        }

    def _count(self, name: str) -> int:
        return len(re.findall(rf"\b{re.escape(name)}\b", self._code))

    def _first_indices(self, name: str) -> set[str]:
        """The text of the first index, wherever the array is used."""
        # An array's struct appears in the lines that make a pointer of it, and in calls of loops.
        known = rf"[\w ]+\(\*restrict {re.escape(name)}\).*_vec->data;| *{_LOOPS}\(.*\);"
        lines = re.findall(rf"^.*\b{re.escape(name)}_vec\b.*", self._code, re.MULTILINE)
        if not all(re.fullmatch(known, line) for line in lines):
            raise Doubt(f"the {self._role} kernel passes {name} on, as it does with a GPU or linearized arrays")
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

    def _exchanged(self, name: str, levels: int) -> frozenset[int]:
        offsets: set[int] = set()
        for arguments in self._exchanges:
            if f"{name}_vec" in arguments:
                indices = self._level_indices.keys() & arguments
                # An exchange before the time loop names its level in another way.
                offsets.update([self._offset(name, index, levels) for index in sorted(indices)] or range(levels))
        return frozenset(offsets)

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
            exchanged=self._exchanged(name, levels),
        )

    def gives_each_row_to_one_step(self, name: str) -> bool:
        """Whether the array is indexed by the time, or by the time over a factor in the steps that this divides."""
        indices = self._first_indices(name)
        if len(indices) != 1:
            return False
        terms = re.split(r" [+-] ", indices.pop().removeprefix("-"))
        varying = [term for term in terms if not term.isdigit() and term not in self._parameters]
        found = re.fullmatch(rf"\(?{self._time}(?: / (\w+))?\)?", varying[0]) if len(varying) == 1 else None
        if found is None:
            return False
        divides = f"Eq(Mod({self._time}, {found[1]}), 0)"
        return found[1] is None or all((id(statement), divides) in self._guards for statement in self._writing(name))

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
        except (AttributeError, ImportError, KeyError) as error:
            raise Doubt(f"this version of Devito describes its kernels in an unknown way ({error})") from error
    return _kernels[op]
