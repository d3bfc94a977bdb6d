import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import basins

LAYERS = (
    "expressions problem compiler iteration methods roots continuation proof workers networks "
    "config store sweep studies plot report service cli"
)


def test_imports_run_one_way():
    rank, root = {name: k for k, name in enumerate(LAYERS.split())}, Path(basins.__file__).parent
    assert {path.parent.name for path in root.glob("*/__init__.py")} == rank.keys()
    upward = []
    for path in root.glob("*/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("basins."):
                package = node.module.split(".")[1]
                if rank.get(package, -1) > rank[path.relative_to(root).parts[0]]:
                    upward.append((path.name, node.module))
    assert upward == []


def test_no_modules_import_one_another_in_a_circle():
    """Imports for type checking count too."""
    root, imports = Path(basins.__file__).parent, {}
    for path in root.glob("*/**/*.py"):
        name = ".".join(path.relative_to(root.parent).with_suffix("").parts)
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        imports[name.removesuffix(".__init__")] = {
            module
            for node in nodes
            if isinstance(node, ast.ImportFrom)
            for module in (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
        }
    assert set(TopologicalSorter(imports).static_order()) >= imports.keys()


def test_only_config_and_the_networks_own_package_know_of_networks():
    root, knowing = Path(basins.__file__).parent, set()
    for path in root.glob("*/**/*.py"):
        text = path.read_text("utf-8")
        if re.search(r"from basins\.networks|isinstance\([^()]*\bSystem\)|\"network\"", text):
            parts = path.relative_to(root).parts
            knowing.add(parts[0] if parts[0] in ("config", "networks") else "/".join(parts))
    # The last two only hand the study of one network its arguments.
    assert knowing == {"config", "networks", "cli/networks.py", "studies/powerflow/__init__.py"}
