"""Rules of the house that the linter has no check for."""

import ast

from support import ROOT

TREES = {
    path.relative_to(ROOT): ast.parse(path.read_text(encoding="utf-8"))
    for package in ("strengthfit", "capacity", "regression")
    for path in (ROOT / package).rglob("*.py")
}


def test_no_sequence_is_multiplied_by_a_condition():
    def is_sequence(node):
        return isinstance(node, ast.List | ast.Tuple | ast.JoinedStr) or isinstance(getattr(node, "value", 0), str)

    def is_condition(node):
        is_bool = isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("bool", "any", "all")
        return is_bool or isinstance(node, ast.Compare | ast.BoolOp) or isinstance(getattr(node, "op", 0), ast.Not)

    products = [
        (path, node)
        for path, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(getattr(node, "op", 0), ast.Mult)
    ]
    found = [
        f"{path}:{node.lineno}"
        for path, node in products
        if isinstance(node, ast.BinOp) and is_sequence(node.left) and is_condition(node.right)
    ]
    assert found == []
