"""TRUE, FALSE and Euler's number. They are not reserved, so only their context can tell them from names."""

from collections.abc import Callable

from regression.equations.tree import TRUTH_VALUES, Node, call, fold, truth_value


def resolve_constants(root: Node, is_declared: Callable[[str], bool]) -> Node:
    """Turn TRUE and FALSE into their values and e^x into exp(x), unless the name is declared.

    Return `root` itself if it holds no such constant.
    """

    text_columns = {name for name, _ in root.text_comparisons}

    def is_free(name: str) -> bool:
        return name not in text_columns and not is_declared(name)

    def visit(node: Node, args: list[Node]) -> Node:
        if node.op == "name" and node.text.upper() in TRUTH_VALUES and is_free(node.text):
            return truth_value(node.text)
        if is_power_of_e(node) and is_free("e"):
            return call("exp", args[1])
        return node.with_args(args)

    return fold(root, visit)


def is_power_of_e(node: Node) -> bool:
    """Say whether a node is the name e raised to a power."""
    return node.op == "^" and node.args[0].op == "name" and node.args[0].text == "e"
