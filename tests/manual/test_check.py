"""The check of the manual passes a sound one, and names each kind of fault."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# The folder's name is kept apart, or the check of the real manual would look for these pages.
DOCS = "docs"
GUIDE = f"{DOCS}/guide.md"

SOUND = {
    "Makefile": "PROGRAMS := c-sum\n",
    "c-examples/sum.c": f"/* See {GUIDE}#the-sum. */\nint main(void) {{\n  int a = 1;\n  a += 2;\n  return a;\n}}\n",
    "c-examples/unused.c": "int a = 1;\nreturn a;\n",
    f"{DOCS}/README.md": "# Index\n\n[Guide](guide.md#the-sum), and `not[a](link)`.\n",
    GUIDE: """# The `sum`

```c from=c-examples/sum.c
int a = 1;
/* ... */
return a;
```

```c file=hello.c
hello, world
```

```sh run
export NAME=reader
mkdir inner
cd inner
```

```sh run
cat ../hello.c
echo "$NAME has 3 files"
```

```text output
hello, world
reader has ... files
```
""",
}


def check(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(text)
    command = [sys.executable, "-m", "tools.manual", "--root", root, "--run", root]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)


def test_a_sound_manual_passes(tmp_path):
    result = check(tmp_path, SOUND)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        (f"{DOCS}/README.md", "guide.md", "gone.md", "README.md:3: gone.md#the-sum leads to no file"),
        (f"{DOCS}/README.md", "#the-sum", "#sum", "leads to no heading"),
        (f"{DOCS}/README.md", "[Guide](guide.md#the-sum)", "", "does not list this page"),
        ("c-examples/sum.c", "guide.md", "gone.md", "sum.c:1: "),
        ("c-examples/sum.c", "a = 1", "a = 2", "guide.md:3: c-examples/sum.c does not have these lines"),
        (GUIDE, "/* ... */\n", "", "does not have these lines"),
        (GUIDE, "int a = 1;\n/* ... */\nreturn a;", "return a;\n/* ... */\nint a = 1;", "in this order"),
        (GUIDE, "sum.c", "unused.c", "no test runs c-examples/unused.c"),
        (GUIDE, " from=c-examples/sum.c", "", "no test runs this code"),
        (GUIDE, "```c from", "```C from", "one of these languages"),
        (GUIDE, "text output", "text outptu", "cannot be marked outptu"),
        (GUIDE, "file=hello.c", "file=other.c", "uses other.c"),
        (GUIDE, "mkdir inner", "false\nmkdir inner", "these commands failed"),
        (GUIDE, "reader has", "writer has", "did not print"),
    ],
)
def test_a_fault_is_named(tmp_path, name, old, new, cause):
    result = check(tmp_path, {**SOUND, name: SOUND[name].replace(old, new)})
    assert result.returncode == 1
    assert cause in result.stderr
