"""The package stands on PyTorch's public interfaces, since private names change without notice."""

import ast
from pathlib import Path

import pytest

import revolver.torch

SOURCES = sorted(Path(revolver.torch.__file__).parent.glob("*.py"))
# Python's own named tuples have this attribute, which is documented.
NOT_OF_PYTORCH = {"_fields"}


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in NOT_OF_PYTORCH


def own_members(tree):
    """The uses of `self.name` in which the class itself defines that name, and does not inherit it."""
    uses = set()
    for owner in (node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)):
        members = [node for node in ast.walk(owner) if isinstance(node, ast.Attribute)]
        members = [node for node in members if isinstance(node.value, ast.Name) and node.value.id == "self"]
        defined = {node.attr for node in members if isinstance(node.ctx, ast.Store)}
        defined |= {node.name for node in owner.body if isinstance(node, ast.FunctionDef)}
        uses |= {node for node in members if node.attr in defined}
    return uses


def private_names(source):
    """Those of other objects and packages: as attributes, in imports, as keywords, and as texts for `getattr`."""
    tree = ast.parse(source)
    own = own_members(tree)
    # A type in quotes may be one of the file's own.
    defined = {node.name for node in tree.body if isinstance(node, ast.ClassDef)}
    defined |= {node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node not in own:
            names.append(node.attr)
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.level == 0:
            names += [node.module, *(alias.name for alias in node.names)]
        elif isinstance(node, ast.keyword) and node.arg:
            names.append(node.arg)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and " " not in node.value:
            names += [] if node.value in defined else [node.value]
    return [part for name in names for part in name.split(".") if is_private(part)]


def test_the_package_uses_no_private_name():
    assert len(SOURCES) > 5
    found = {path.name: private_names(path.read_text()) for path in SOURCES}
    assert {name: names for name, names in found.items() if names} == {}


@pytest.mark.parametrize(
    "source, name",
    [
        ("torch._C.anything()", "_C"),
        ("def age(node): return node._sequence_nr()", "_sequence_nr"),
        ("import torch.utils._pytree as trees", "_pytree"),
        ("from torch.utils import _pytree", "_pytree"),
        ("from torch.utils._python_dispatch import TorchDispatchMode", "_python_dispatch"),
        ("getattr(tensor, '_version')", "_version"),
        ("importlib.import_module('torch._dynamo')", "_dynamo"),
        ("torch.load(path, _extra=1)", "_extra"),
        ("class Net(nn.Module):\n def size(self): return len(self._buffers)", "_buffers"),
    ],
)
def test_the_search_finds_a_private_name(source, name):
    assert private_names(source) == [name]
