"""What a step reads beside its state, and must find as it was when it runs again: random generators and modules."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import torch
from torch import Tensor, nn

from ._references import is_a, near
from ._trees import Kind

# A larger buffer is a field or a store of snapshots, which would be too dear to copy into every checkpoint.
_LARGEST_BUFFER_BYTES = 1 << 20


def _modules_near(step: object) -> list[nn.Module]:
    return [value for value in near(step) if is_a(value, nn.Module)]


def _can_be_carried(buffer: Tensor) -> bool:
    if nn.parameter.is_lazy(buffer) or buffer.requires_grad or buffer.is_meta:
        return False
    is_dense = buffer.layout == torch.strided and not buffer.is_nested and not buffer.is_quantized
    return bool(is_dense and buffer.nbytes <= _LARGEST_BUFFER_BYTES)


class _Generator:
    def __init__(self, get: Callable[[], Tensor], set: Callable[[Tensor], object]) -> None:
        self.get = get
        self.set = set
        self.initial = get()


class _Buffer:
    """A module's buffer, which steps may change in place or replace."""

    def __init__(self, module: nn.Module, name: str) -> None:
        self._module = module
        self._name = name
        self._tensor: Tensor = getattr(module, name)
        self._is_replaced = False
        self.initial = self._tensor.clone()

    def get(self) -> Tensor:
        """A replacement of another kind does not fit a checkpoint. The replay check finds out if that matters."""
        tensor: Any = getattr(self._module, self._name, None) if self._is_replaced else self._tensor
        fits = is_a(tensor, Tensor) and Kind.of(tensor) == Kind.of(self.initial)
        return tensor.detach() if fits else self.initial

    def set(self, values: Tensor) -> None:
        if self._is_replaced:
            setattr(self._module, self._name, values.clone())
        else:
            # Writing through `data` does not upset a graph that has saved the buffer, which gets its values back.
            self._tensor.data.copy_(values)

    def has_changed(self) -> bool:
        tensor = getattr(self._module, self._name, None)
        if not is_a(tensor, Tensor) or not _can_be_carried(tensor):
            return False
        self._is_replaced = tensor is not self._tensor
        now = self.get()
        return bool(((now != self.initial) & ~(now.isnan() & self.initial.isnan())).any())


class Surroundings:
    """What each checkpoint carries beside the state.

    That is the default generators, the user's own, and those buffers of modules that the steps change, such as the
    vectors of `spectral_norm` and the statistics of a `BatchNorm`.
    """

    def __init__(self, step: object, generators: Sequence[torch.Generator]) -> None:
        for generator in generators:
            if not isinstance(generator, torch.Generator):
                raise TypeError(f"generators has a {type(generator).__name__}, but must list torch.Generator objects")
        self._parts: list[_Generator | _Buffer] = [
            _Generator(generator.get_state, generator.set_state) for generator in (torch.default_generator, *generators)
        ]
        self._devices = {torch.device("cpu")}
        self._watched = [
            _Buffer(module, name)
            for module in _modules_near(step)
            for name, buffer in module.named_buffers(recurse=False)
            if _can_be_carried(buffer)
        ]

    def add_generators_of(self, devices: Iterable[torch.device]) -> None:
        for device in set(devices) - self._devices:
            if device.type == "meta":
                raise TypeError("the state has a tensor on the meta device, which has no values to store")
            module = torch.get_device_module(device)
            generator = _Generator(partial(module.get_rng_state, device), partial(module.set_rng_state, device=device))
            self._parts.append(generator)
            self._devices.add(device)

    def add_changed_buffers(self) -> bool:
        """Says whether there were any that checkpoints did not carry yet."""
        changed = [buffer for buffer in self._watched if buffer.has_changed()]
        self._parts += changed
        self._watched = [buffer for buffer in self._watched if buffer not in changed]
        return bool(changed)

    def stop_watching_buffers(self) -> None:
        self._watched = []

    def get(self) -> list[Tensor]:
        return [part.get() for part in self._parts]

    def set(self, values: Sequence[Tensor]) -> None:
        for part, value in zip(self._parts, values, strict=True):
            part.set(value)

    def rewind(self) -> None:
        self.set([part.initial for part in self._parts])

    @contextlib.contextmanager
    def preserved(self) -> Iterator[None]:
        values = [value.clone() for value in self.get()]
        try:
            yield
        finally:
            self.set(values)


class _Caller(nn.ModuleList):  # type: ignore[misc]
    def forward(self, function: Callable[[], None]) -> None:
        function()


def _tensors_of(module: nn.Module) -> dict[str, Tensor]:
    return {
        **{name: value for name, value in vars(module).items() if is_a(value, Tensor)},
        **dict(module.named_parameters(recurse=False, remove_duplicate=False)),
        **dict(module.named_buffers(recurse=False, remove_duplicate=False)),
    }


class Bindings:
    """The tensors that the step's modules have now. `functional_call` takes its own back before the backward pass."""

    def __init__(self, step: object, captured: Sequence[Tensor]) -> None:
        self._modules = _modules_near(step)
        # Any other tensor with a graph may be an earlier scan's result, which must not be kept alive.
        ids = set(map(id, captured))
        self._tensors = [
            {name: tensor for name, tensor in _tensors_of(module).items() if tensor.is_leaf or id(tensor) in ids}
            for module in self._modules
        ]

    def call(self, function: Callable[[], None]) -> None:
        """Calls the function while the modules have those tensors."""
        replaced = {}
        for nth, (module, tensors) in enumerate(zip(self._modules, self._tensors, strict=True)):
            now = _tensors_of(module)
            for name, tensor in tensors.items():
                is_replaced = now[name] is not tensor if name in now else getattr(module, name, None) is None
                if is_replaced:
                    replaced[f"{nth}.{name}"] = tensor
        if replaced:
            torch.func.functional_call(_Caller(self._modules), replaced, (function,), tie_weights=False)
        else:
            function()
