"""The tree keeps its one-way order, and the check sees each way of breaking it."""
from pathlib import Path

import pytest

from layers import faults


def test_the_tree_is_one_way():
    assert faults(Path(__file__).parents[2]) == []


@pytest.mark.parametrize("files, fault", [
    ({"src/core/a.c": '#include "api/b.h"', "src/api/b.h": ""}, "not in a layer below"),
    ({"src/poles/a.c": "void A(void)\n{\n  B();\n}", "src/core/b.c": "void B(void)\n{\n}"}, "not in a layer below"),
    ({"apps/p/a.c": '#include "core/b.h"', "src/core/b.h": ""}, "public API only"),
    ({"src/misc/a.c": ""}, "no layer"),
    ({"src/io/a.c": '#include "b.h"', "src/io/a.h": "", "src/io/b.h": '#include "io/a.h"'}, "circle"),
    ({"apps/p/a.c": "void A(void)\n{\n  B();\n}", "apps/p/b.c": "void B(void)\n{\n  A();\n}"}, "circle"),
    ({"src/io/x/a.c": '#include "io/y/b.h"', "src/io/y/b.h": "", "src/io/y/c.c": '#include "io/x/d.h"',
      "src/io/x/d.h": ""}, "circle"),
])
def test_a_breach_is_found(tmp_path, files, fault):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    found = faults(tmp_path)
    assert len(found) == 1 and fault in found[0]
