"""The package's imports run one way, as the map in docs/contributing.md says."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_each_row_of_the_map_imports_only_from_those_below_it():
    rows = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/contributing.md").read_text("utf8"), re.M)
    floors = {name: k for k, row in enumerate(rows) for name in re.findall(r"`(\w+)/?`", row)}
    upward = []
    for path in (ROOT / "sktime_lsgt").rglob("[!_]*.py"):
        own = path.relative_to(ROOT).parts[1].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("sktime_lsgt."):
                other = node.module.split(".")[1]
                upward += [(path.name, other)] * (floors[other] < floors[own])
    assert upward == []
