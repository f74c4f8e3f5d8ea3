"""Run-outs that the table marks, but that a calculation takes for failures."""

from collections.abc import Iterator

from regression.equations.typeset import as_text
from regression.model.names import Names
from regression.model.sample import Sample
from regression.spelling import as_flag
from regression.tables.runouts import find_runout_marks
from regression.wording import join_words, pluralize

UNMARKED_RUNOUTS = "unmarked-runouts"


def describe_unmarked_runouts(sample: Sample) -> Iterator[tuple[str, str]]:
    """Yield the name of each column whose marks are ignored, with a warning that holds the flag to give."""
    given = sample.request.runout
    failures = sample.positions[~sample.lower_bound]
    for mark in find_runout_marks(sample.table):
        missed = failures[mark.rows[failures]]
        is_read_the_other_way = given and len(missed) == len(failures)  # some tables write 1 for a failure
        if not len(missed) or is_read_the_other_way:
            continue
        condition = mark.condition
        if given:
            condition = f"{as_text(Names(sample.table, sample.request).written(given))} or {condition}"
        marks = join_words((f"'{text}'" for text in dict.fromkeys(mark.column.texts[missed])), 3)
        text = (
            f"{mark.column.name} seems to mark {pluralize(len(missed), 'run-out')}, with {marks} in "
            f"{sample.table.row_list(missed)}. Taken as failures, they bias the result. "
            f"Mark them as run-outs{', in place of your condition' if given else ''} ({as_flag('runout', condition)})."
        )
        if marks == "'1'" and len(missed) > len(failures) / 2:
            text += f" If 1 stands for a failure, mark the others ({as_flag('runout', f'not {mark.condition}')})."
        yield mark.column.name, text
