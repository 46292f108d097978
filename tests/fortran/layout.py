"""Holds the Fortran calls, types and constants to the C header, by asking both compilers."""

import re
import subprocess
import sys
from pathlib import Path

include = Path(__file__).parents[2] / "include"
TEXT = re.sub(r"/\*.*?\*/", "", (include / "revolver.h").read_text(), flags=re.DOTALL)
CONSTANTS: dict[str, str] = dict(re.findall(r"#define (REVOLVER_\w+) (\S+)", TEXT))
STRUCTS: dict[str, list[tuple[str, str, str]]] = {
    name: re.findall(r"\s*([^;]+?[ *])(\w+)(\[\d+\])?;", body)
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", TEXT, flags=re.DOTALL)
}
assert len(CONSTANTS) > 30 and len(STRUCTS) >= 6

c = [f'printf("%ld\\n", (long){name});' for name in CONSTANTS]
fortran = [f"print *, {name}" for name in CONSTANTS]
labels = list(CONSTANTS)
for struct, fields in STRUCTS.items():
    c.append(f'printf("%zu\\n", sizeof({struct}));')
    fortran.append(f"print *, c_sizeof(a_{struct})")
    labels.append(struct)
    for kind, field, _ in fields:
        member = f"a_{struct}%{field}"
        c.append(f'printf("%zu\\n", offsetof({struct}, {field}));')
        c.append(f'printf("%zu\\n", sizeof((({struct} *)0)->{field}));')
        fortran.append(f"print *, loc({member}) - loc(a_{struct})")
        fortran.append(f"print *, sizeof({member})")
        labels += [f"offset of {member}", f"size of {member}"]
        if kind.strip() == "double":
            fortran.append(f"{member} = epsilon({member})")  # compiles for reals only

# revolver_new without an application is revolver_new_manual, and a loop's calls are bound to its type.
functions = set(re.findall(r"\b(revolver_(?!loop_)\w+)\(", TEXT)) - {"revolver_new_manual"}
# This one serves bindings that cannot be called back.
functions.remove("revolver_keep_progress")
assert len(functions) > 25
names = ", &\n".join(functions)
variables = [f"type({struct}) :: a_{struct}" for struct in STRUCTS]
# The module files that this compiles must not replace those that go with build/revolver.o, as another compilation
# may order a type's procedures differently.
folder = Path("layout-check")
folder.mkdir(exist_ok=True)
(folder / "layout.c").write_text(
    "\n".join(["#include <revolver.h>", "#include <stdio.h>", "int main(void) {", *c, "}"])
)
(folder / "layout.f90").write_text(
    "\n".join([f"use revolver, only: {names}", "use revolver", "implicit none", *variables, *fortran, "end"])
)


def output(*compile_command):
    subprocess.run([*compile_command, "-o", "layout"], cwd=folder, check=True)
    return subprocess.check_output("./layout", cwd=folder, text=True).split()


in_c = output(sys.argv[1], f"-I{include.resolve()}", "layout.c")
sources = [include.resolve() / "revolver.f90", "layout.f90"]
in_fortran = output(sys.argv[2], f"-I{include.resolve()}", *sources, "../lib/librevolver.a")
for label, theirs, ours in zip(labels, in_c, in_fortran, strict=True):
    assert theirs == ours, f"{label} is {theirs} in C but {ours} in Fortran"
