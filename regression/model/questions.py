"""What is asked about an equation that has just been typed. A stored one must open, so it is never asked."""

from regression.equations.angles import classify_angle_unit
from regression.equations.spellings import quote_name
from regression.equations.tree import Node, fold
from regression.equations.typeset import as_text
from regression.errors import InputError
from regression.model.model import Model, find_split_header
from regression.model.names import Names
from regression.request import Request
from regression.spelling import format_option


def ask_about(model: Model, names: Names, request: Request) -> None:
    """Stop where the equation could be read in a way that its author did not mean."""
    names.resolve_options(request)
    _ask_about_degrees(names)
    if not model.formula:
        _ask_about_radians(model)
        _ask_about_split_header(model, names, request)
        _ask_about_exponents(model, names)


def _ask_about_degrees(names: Names) -> None:
    if names.conversions:
        written, converted = names.conversions[0]
        raise InputError(
            f"{as_text(written)} has an angle in degrees, but {written.op} takes radians. Write {as_text(converted)}."
        )


def _ask_about_radians(model: Model) -> None:
    for node in model.left.postorder + model.right.postorder:
        if node.op == "radians" and classify_angle_unit(model.units.get(node.args[0].text)) == "radians":
            angle = as_text(node.args[0])
            raise InputError(f"{angle} is in radians already. Write {angle} in place of {as_text(node)}.")


def _ask_about_split_header(model: Model, names: Names, request: Request) -> None:
    split = find_split_header(model, names.table, request)
    if split:
        name, header = split
        raise InputError(
            f"Is {header} the column of {names.table}? Then write {quote_name(header)}. "
            f"As it stands, {name} is no column, "
            f"and would be fitted.\nIf {name} is a coefficient, say so with {format_option('coef', name)}."
        )


def _ask_about_exponents(model: Model, names: Names) -> None:
    """Ask about the g of fc^g, where it is a column only because of a header such as Adhesive mass (g)."""

    def drop_exponent(node: Node, args: list[Node]) -> Node:
        is_power_of_a_column = node.op == "^" and set(args[0].names) & set(model.inputs)
        return args[0] if is_power_of_a_column else node.with_args(args)

    without_exponents = fold(model.right, drop_exponent)
    for name in model.inputs:
        column = names.bindings[name].column
        is_its_own_name = name in names.map or name.lower() in (column.name.lower(), column.header.lower())
        if not is_its_own_name and name not in without_exponents.names + model.left.names:
            raise InputError(
                f"Is the exponent {name} the column {column.header} of {names.table}? "
                f"Then write {quote_name(column.name)}, or give {format_option('map', {name: column.name})}.\n"
                f"If {name} is a coefficient, say so with {format_option('coef', name)}."
            )
