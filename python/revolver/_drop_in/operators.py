"""Recognizes a script's operator that does nothing but call its Devito kernel, as JUDI's does.

Such an operator keeps keywords in `args`, and has Devito turn them into the kernel's arguments for every call. To be
sure that it does no more, its `apply` is rehearsed on stand-ins for the operator, the kernel and the keywords. Code that
uses no global name, and has no branch, can reach nothing else and does the same for any steps.
"""

import dis
import inspect
from types import CodeType, FunctionType, MethodType, SimpleNamespace
from typing import Any

from .doubts import Doubt

# Of the instructions that jump or use a name, these only make loops and read attributes.
_JUMPING_OR_NAMING = {*dis.hasjrel, *dis.hasjabs, *dis.hasname}
_HARMLESS_INSTRUCTIONS = {"FOR_ITER", "JUMP_ABSOLUTE", "JUMP_BACKWARD", "LOAD_ATTR", "LOAD_METHOD"}
_HARMLESS_BUILTINS = {"dict", "list", "tuple"}


def _check_code(code: CodeType, global_names: dict[str, Any]) -> None:
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL" and instruction.argval in _HARMLESS_BUILTINS - global_names.keys():
            continue
        if instruction.opcode in _JUMPING_OR_NAMING and instruction.opname not in _HARMLESS_INSTRUCTIONS:
            raise Doubt(f"{code.co_name} has the instruction {instruction.opname}")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            _check_code(constant, global_names)


class _StandIn:
    """An operator with the script's methods and plain values, whose kernel only notes its calls."""

    def __init__(self, operator: Any) -> None:
        self._operator = operator
        self.args = {name: object() for name in operator.args}
        self.kernel_calls: list[tuple[object, ...]] = []
        names = [parameter.name for parameter in operator.op.parameters]
        self.op = SimpleNamespace(
            parameters=[SimpleNamespace(name=name) for name in names],
            arguments=lambda **keywords: {name: (name, keywords) for name in names},
            cfunction=lambda *arguments: self.kernel_calls.append(arguments),
        )

    def __getattr__(self, name: str) -> Any:
        value = inspect.getattr_static(self._operator, name)
        if isinstance(value, FunctionType) and not (value.__closure__ or value.__defaults__ or value.__kwdefaults__):
            _check_code(value.__code__, value.__globals__)
            return MethodType(value, self)
        if isinstance(value, dict) and all(isinstance(item, str) for item in value.values()):
            return dict(value)
        if hasattr(value, "__index__") and not hasattr(value, "__len__"):
            return int(value)
        raise Doubt(f"it uses {name}")


def _rehearse(operator: Any, t_start: int, t_end: int) -> None:
    stand_in = _StandIn(operator)
    keywords = dict(stand_in.args)
    first_time = stand_in.start_offset
    expected = stand_in.op.arguments(**{**keywords, "time_m": first_time + t_start, "time_M": first_time + t_end - 1})
    stand_in.apply(t_start=t_start, t_end=t_end)
    if stand_in.kernel_calls != [tuple(expected.values())] or stand_in.args != keywords:
        raise Doubt("it does not call its kernel once, with its keywords and the steps")


class PreparedOperator:
    """Does what such an operator does now, with the attributes of Devito's own `CheckpointOperator`."""

    def __init__(self, role: str, operator: Any, steps: int) -> None:
        try:
            for span in (0, 1), (5, 6), (17, 1000):
                _rehearse(operator, *span)
            self.op = operator.op
            self.start_offset = int(operator.start_offset)
            self.args = self.op.arguments(**{**operator.args, **self._bounds(0, steps)})
        except Exception as failure:
            # If the operator is at fault, its own apply will raise.
            raise Doubt(f"the {role} operator is not Devito's own CheckpointOperator, nor one like JUDI's") from failure

    def _bounds(self, t_start: int, t_end: int) -> dict[str, int]:
        return {"time_m": self.start_offset + t_start, "time_M": self.start_offset + t_end - 1}

    def apply(self, t_start: int, t_end: int) -> None:
        arguments = {**self.args, **self._bounds(t_start, t_end)}
        self.op.cfunction(*(arguments[parameter.name] for parameter in self.op.parameters))
