"""The check of the folders' table, on a small project with one fault planted at a time."""

import sys

import pytest
from harness import ROOT, mcrig

TABLE = """
| Folder | Its job | May use |
|---|---|---|
| `host/base/` | Errors | |
| `shaders/` | GLSL | |
| `host/display/` | Windows | base, shaders |
| `analysis/` | Fits. No SDL or GL | base, `host/display/rig.h` |
| `host/cli/`, `tests/` | Commands | all |
"""
SOUND = {
    "docs/architecture.md": TABLE,
    "host/base/error.h": "void fail(void);\n",
    "shaders/text.frag": "",
    "host/display/rig.h": '#include "host/base/error.h"\n',
    "host/display/window.h": '#include <SDL.h>\n#include "shaders/text.frag.inc"\n',
    "analysis/a.c": '#include "host/display/rig.h"\nint fit(int n,\n    int m) {\n    b();\n}\n',
    "analysis/b.c": "void b(void) {\n    c();\n}\nstatic void hidden(void) {\n}\n",
    "analysis/c.c": 'void c(void) {\n    hidden("fit()", x.fit, y->fit); // fit()\n}\n',
    "host/cli/main.c": '#include "host/display/window.h"\nint main(void) {\n    fit();\n}\n',
    "tests/test.c": '#include "host/display/window.h"\n',
}


def check(root, files, status):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    script = ROOT / "host/packaging/check_layers.py"
    return mcrig(script, root, program=sys.executable, status=status).stderr


def test_a_sound_project_passes(tmp_path):
    assert check(tmp_path, SOUND, 0) == ""


@pytest.mark.parametrize(
    ("name", "line", "complaint"),
    [
        ("host/base/x.c", '#include "host/display/rig.h"', "does not let host/base/ use"),
        ("host/base/x.c", '#include "../display/rig.h"', "includes host/display/rig.h"),
        ("host/base/x.cu", "#  include <host/display/rig.h>", "includes host/display/rig.h"),
        ("analysis/a.c", '#include "host/display/window.h"', "does not let analysis/ use"),
        ("analysis/a.c", '#include "shaders/text.frag.inc"', "includes shaders/text.frag,"),
        ("analysis/a.c", "#include <GL/glew.h>", "no SDL or GL, but includes GL/glew.h"),
        ("host/display/rig.h", '#include "window.h"', "rig.h -> host/display/window.h -> SDL.h"),
        ("host/new/x.c", "", "host/new/x.c: its folder has no row"),
        ("host/base/error.h", '#include "host/base/error.h"', "a circle: it includes"),
        ("analysis/c.c", "void d(void) {\n    fit(1, 2);\n}", "calls fit in analysis/a.c"),
        ("docs/architecture.md", "| `host/gone/` | | |", '"host/gone/", which does not exist'),
        ("docs/architecture.md", "| `tests/` | | bsae |", '"bsae", which does not exist'),
    ],
)
def test_a_planted_fault_is_named(tmp_path, name, line, complaint):
    assert complaint in check(tmp_path, SOUND | {name: SOUND.get(name, "") + line + "\n"}, 1)


def test_a_page_without_the_table_does_not_pass(tmp_path):
    page = TABLE.replace("May use", "Uses")
    assert "there is no table" in check(tmp_path, SOUND | {"docs/architecture.md": page}, 1)
