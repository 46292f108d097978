"""Calls the functions that list the arrays, and keeps the library's descriptions of them up to date."""

from collections.abc import Callable, Iterator
from typing import Any

from .. import _header
from .._library import RevolveError
from .members import Leaf, Node, along, outline
from .places import Lister, variables_of
from .slots import ROLES, Slot, kind_of_slot


class Source:
    """One function, with the structure of what it listed first."""

    def __init__(self, role: str, name: str, lister: Lister) -> None:
        self.role = role
        self.name = name
        self.lister = lister
        self.variables = variables_of(lister)
        self.leaves: list[Leaf] = []
        self.outline: Node = outline(Leaf(name), lister(), self.leaves)
        self.slots: list[Slot] = []
        self.first_number = 0
        # The usual record is one array, which is listed at each step and needs no walk.
        self._only_slot: Slot | None = None

    def attach(self, descriptions: Iterator[_header.Array], first_number: int) -> None:
        """Makes the slots. The first has this number among those of the role."""
        self.first_number = first_number
        root = self.lister()
        values: list[Any] = []
        self.outline.collect(root, values)
        for number, (leaf, value) in enumerate(zip(self.leaves, values, strict=True), first_number):
            name = self._name_of(leaf, root)
            label = f"array {number} of {self.role}" + ("" if name == self.role else f" ({name})")
            slot = kind_of_slot(self.role, value)(self.role, self.lister, leaf, name, label)
            slot.attach(next(descriptions), value)
            slot.point(root, value)
            self.slots.append(slot)
        if isinstance(self.outline, Leaf):
            self._only_slot = self.slots[0]

    def _name_of(self, leaf: Leaf, root: Any) -> str:
        """A function that was given no name lends its leaves those of its variables."""
        if self.name != self.role:
            return leaf.name
        for depth, stop in enumerate(along(root, leaf.path)):
            names = [variable.name for variable in self.variables if variable.get() is stop]
            if len(names) == 1 and stop is not None:
                return names[0] + "".join(leaf.spelling[depth:])
        return leaf.name

    def rebuild(self, value_of: Callable[[int], Any]) -> Any:
        """What the function lists, with the value for each slot's number in place of its leaf."""
        if self._only_slot is not None:
            return value_of(self.first_number)
        numbers = {leaf: number for number, leaf in enumerate(self.leaves, self.first_number)}
        return self.outline.rebuild(lambda leaf: value_of(numbers[leaf]))

    def replace_lister(self, lister: Lister) -> None:
        self.lister = lister
        self.variables = variables_of(lister)
        for slot in self.slots:
            slot.lister = lister

    def update(self) -> tuple[Any, list[Any]]:
        """Points the slots at the values as they are now. It returns what was listed and its leaves, to keep alive."""
        root = self.lister()
        if self._only_slot is not None:
            self._only_slot.point(root, root)
            return root, [root]
        values: list[Any] = []
        self.outline.collect(root, values)
        for slot, value in zip(self.slots, values, strict=False):
            slot.point(root, value)
        return root, values


class Listing:
    """All that a shot lists.

    Attributes:
        sources: The functions of each role.
        slots: The slots of each role.
        described: The descriptions of all slots, in one C array.
    """

    def __init__(self, listers: dict[str, dict[str, Lister]]) -> None:
        self.sources = {role: [Source(role, *named) for named in listers[role].items()] for role in ROLES}
        count = sum(len(source.leaves) for sources in self.sources.values() for source in sources)
        self.described = (_header.Array * count)()
        descriptions = iter(self.described)
        self.slots: dict[str, list[Slot]] = {role: [] for role in ROLES}
        for role, sources in self.sources.items():
            for source in sources:
                source.attach(descriptions, len(self.slots[role]))
                self.slots[role] += source.slots

    def source(self, role: str, name: str) -> Source:
        for source in self.sources[role]:
            if source.name == name:
                return source
        names = [source.name for source in self.sources[role]]
        raise RevolveError(f"the {role} has nothing with the name {name!r}; it has {names}")
