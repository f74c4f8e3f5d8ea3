"""The expression tree that an equation parses to, and the ways to build and rewrite one.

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
    """An immutable expression: one operation and its arguments, or a leaf.

    `k * d^2` is Node("*", (k, Node("^", (d, 2)))). The same tree is evaluated, differentiated and typeset. It does not
    say whether a name is a column or a coefficient. Nodes compare by identity, and not by structure.

    Attributes
    ----------
    op : str
        For a leaf, "number", "name", "text", "pi" or "unknown". Otherwise an operator, "neg", the name of a function,
        or "implicit", which is solved for the unknown within it.
    args : tuple of Node
        The operands, from left to right.
    value : float
        The value of a number.
    text : str
        A name, the content of quoted text, or the word of a number that was typed as TRUE or FALSE.
    backticked : bool
        Whether a name was typed in backticks. It is written back in the same way, since programs may rely on that.
    """

    op: str
    args: tuple["Node", ...] = ()
    value: float = 0.0
    text: str = ""
    backticked: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle and copy the tree as a flat list, since both would otherwise recurse."""
        steps = [(node.op, len(node.args), node.value, node.text, node.backticked) for node in self.postorder]
        return _from_postorder, (steps,)

    @cached_property
    def postorder(self) -> tuple["Node", ...]:
        """Every node of the tree, each after its arguments."""
        visited = []
        pending = [self]
        while pending:
            node = pending.pop()
            visited.append(node)
            pending.extend(node.args)
            if len(visited) > MAX_EXPANDED_TERMS:
                raise InputError(f"The derived names expand to over {MAX_EXPANDED_TERMS:,} terms. Simplify them.")
        return tuple(reversed(visited))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names that the expression uses, each once, in the order in which they are written."""
        return tuple(dict.fromkeys(node.text for node in self.postorder if node.op == "name"))

    @cached_property
    def unknown(self) -> str | None:
        """The name of the quantity that an implicit equation is solved for, if this expression holds it."""
        return next((node.text for node in self.postorder if node.op == "unknown"), None)

    @cached_property
    def text_comparisons(self) -> tuple[tuple[str, str], ...]:
        """Each name that is compared with quoted text, and that text."""
        return tuple((node.args[0].text, node.args[1].text) for node in self.postorder if node.compares_text)

    @property
    def compares_text(self) -> bool:
        """Whether this node compares a column with quoted text, which the parser always puts on the right."""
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
    """Two expressions: the tested quantity on the left, and what calculates it on the right."""

    left: Node
    right: Node
    result: Node | None = None  # only in a worked line: left = right = result


def constant(value: float) -> Node:
    """Make the leaf for a number."""
    return Node("number", value=float(value))


def truth_value(word: str) -> Node:
    """Return TRUE or FALSE, as a number that remembers its word."""
    return Node("number", value=TRUTH_VALUES[word.upper()], text=word.upper())


def variable(name: str) -> Node:
    """Make the leaf for a name, be it a column, a coefficient or a definition."""
    return Node("name", text=name)


def call(op: str, *args: Node) -> Node:
    """Make the node that applies an operator or a function to `args`."""
    return Node(op, args)


def pair_up(args: Sequence[T]) -> list[tuple[T, T]]:
    """Pair up the conditions and values of `ifs`, or the x and y of `interp`."""
    return list(zip(args[::2], args[1::2], strict=True))


def fold(root: Node, visit: Callable[[Node, list[T]], T]) -> T:
    """Call `visit` on every node, leaves first, with the results for its arguments."""
    results: list[T] = []
    for node in root.postorder:
        first = len(results) - len(node.args)
        results[first:] = [visit(node, results[first:])]
    return results[0]


def rewrite_tree(root: Node, replacement: Callable[[Node], Node | None]) -> Node:
    """Copy a tree, replacing each node for which `replacement` returns another."""

    def visit(node: Node, args: list[Node]) -> Node:
        replaced = replacement(node)
        if replaced:
            return replaced
        return Node(node.op, tuple(args)) if args else node

    return fold(root, visit)


def substitute(root: Node, replacements: Mapping[str, Node]) -> Node:
    """Replace names by expressions, all at once, so that no replacement is itself replaced."""
    return rewrite_tree(root, lambda node: replacements.get(node.text) if node.op == "name" else None)


def substitute_values(root: Node, values: Mapping[str, float]) -> Node:
    """Replace names by numbers."""
    return substitute(root, {name: constant(value) for name, value in values.items()})


def expand(root: Node, definitions: Mapping[str, Node]) -> Node:
    """Replace each defined name by its definition, which may use the definitions before it."""
    for name, definition in reversed(list(definitions.items())):
        if name in root.names:
            root = substitute(root, {name: definition})
    return root


def flatten_chain(root: Node, forward: str, inverse: str) -> list[tuple[int, Node]]:
    """Flatten a sum into its terms, given "+" and "-", or a product into its factors, given "*" and "/".

    Each part comes with +1, or with -1 where it is subtracted or divided by.
    """
    parts = []
    pending = [(1, root)]
    while pending:
        sign, node = pending.pop()
        if node.op in (forward, inverse):
            left, right = node.args
            right_sign = -sign if node.op == inverse else sign
            pending += [(right_sign, right), (sign, left)]
        else:
            parts.append((sign, node))
    return parts
