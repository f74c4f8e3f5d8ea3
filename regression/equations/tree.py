"""The tree that an equation parses to.

Every walk is a `fold`, which does not recurse: a long sum is a very deep tree.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from regression.errors import InputError
from regression.limits import MAX_EXPANDED_TERMS

T = TypeVar("T")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
CONDITIONS = (*COMPARISONS, "and", "or", "not")
TRUTH_VALUES = {"TRUE": 1.0, "FALSE": 0.0}


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    op: str  # "number", "name", "text", "pi", "neg", an operator or a function
    args: tuple["Node", ...] = ()
    value: float = 0.0
    text: str = ""
    backticked: bool = False  # a name is written back as it was typed, since programs may rely on that

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle and copy the tree as a flat list, since both would otherwise recurse."""
        steps = [(node.op, len(node.args), node.value, node.text, node.backticked) for node in self.postorder]
        return _from_postorder, (steps,)

    @cached_property
    def postorder(self) -> tuple["Node", ...]:
        seen, pending = [], [self]
        while pending:
            seen.append(pending.pop())
            pending.extend(seen[-1].args)
            if len(seen) > MAX_EXPANDED_TERMS:
                raise InputError(f"The derived names expand to over {MAX_EXPANDED_TERMS:,} terms. Simplify them.")
        return tuple(reversed(seen))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """In the order in which they are written."""
        return tuple(dict.fromkeys(node.text for node in self.postorder if node.op == "name"))

    @cached_property
    def text_comparisons(self) -> tuple[tuple[str, str], ...]:
        """Each name that is compared with quoted text, and that text."""
        return tuple((node.args[0].text, node.args[1].text) for node in self.postorder if node.compares_text)

    @property
    def compares_text(self) -> bool:
        return self.op in COMPARISONS and self.args[1].op == "text"

    @property
    def conditions(self) -> tuple["Node", ...]:
        """Those arguments of `where` or `ifs` that choose among the others."""
        return {"where": self.args[:1], "ifs": self.args[::2]}.get(self.op, ())

    def with_args(self, args: Sequence["Node"]) -> "Node":
        """Return the same operation on other arguments, or this very node if they are its own."""
        return self if tuple(args) == self.args else Node(self.op, tuple(args))


def _from_postorder(steps: Sequence[tuple[str, int, float, str, bool]]) -> Node:
    nodes: list[Node] = []
    for op, count, value, text, backticked in steps:
        first = len(nodes) - count
        nodes[first:] = [Node(op, tuple(nodes[first:]), value, text, backticked)]
    return nodes[0]


@dataclass(frozen=True)
class Equation:
    left: Node
    right: Node
    result: Node | None = None  # only in a worked line: left = right = result


def constant(value: float) -> Node:
    return Node("number", value=float(value))


def truth_value(word: str) -> Node:
    """Return TRUE or FALSE, as a number that remembers its word."""
    return Node("number", value=TRUTH_VALUES[word.upper()], text=word.upper())


def variable(name: str) -> Node:
    return Node("name", text=name)


def call(op: str, *args: Node) -> Node:
    return Node(op, args)


def pairs_of(args: Sequence[T]) -> list[tuple[T, T]]:
    """Pair up the conditions and values of `ifs`, or the x and y of `interp`."""
    return list(zip(args[::2], args[1::2], strict=True))


def fold(root: Node, visit: Callable[[Node, list[T]], T]) -> T:
    """Call `visit` on every node, leaves first, with the results for its arguments."""
    results: list[T] = []
    for node in root.postorder:
        first = len(results) - len(node.args)
        results[first:] = [visit(node, results[first:])]
    return results[0]


def rewritten(root: Node, replacement: Callable[[Node], Node | None]) -> Node:
    """With each node replaced for which `replacement` gives another."""
    return fold(root, lambda node, args: replacement(node) or (Node(node.op, tuple(args)) if args else node))


def substitute(root: Node, replacements: Mapping[str, Node]) -> Node:
    return rewritten(root, lambda node: replacements.get(node.text) if node.op == "name" else None)


def with_values(root: Node, values: Mapping[str, float]) -> Node:
    return substitute(root, {name: constant(value) for name, value in values.items()})


def expand(root: Node, definitions: Mapping[str, Node]) -> Node:
    """`root` with each defined name replaced by its definition, which may use the earlier ones."""
    for name, definition in reversed(list(definitions.items())):
        if name in root.names:
            root = substitute(root, {name: definition})
    return root


def chain(root: Node, forward: str, inverse: str) -> list[tuple[int, Node]]:
    """The terms of a sum or the factors of a product, each with +1, or -1 where it is subtracted or divided by."""
    parts, pending = [], [(1, root)]
    while pending:
        sign, node = pending.pop()
        if node.op in (forward, inverse):
            pending += [(-sign if node.op == inverse else sign, node.args[1]), (sign, node.args[0])]
        else:
            parts.append((sign, node))
    return parts
