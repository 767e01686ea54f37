"""How much work each part of a report may do. It is counted, so that a report is the same on every machine."""

from causalci.native._context import Context

# The effort of each part on a table this wide and this long, where few searches could finish with more.
_WIDE, _ROWS = 60, 1000
_WIDE_EFFORTS = {"independence": 0.25, "environments": 0.25, "answer": 0.15, "pivot": 0.02}
_OTHER_WIDE_EFFORT = 0.05
# On a narrow table, the parts that may be the answer get twice the usual work, and the others get the usual work.
_MAY_ANSWER = ("independence", "environments", "answer")
_USUAL_MEMORY = 2 << 30


def with_budget(context: Context, part: str) -> Context:
    """Return the context with the part's effort, times any that was asked for.

    The effort grows as the table narrows, since a search is then likelier to finish; and with the rows, which make each
    step dearer. Variables that the prior knowledge mentions do not count toward the width.
    """
    table, knowledge = context.table, context.stated_knowledge
    width = len(table.labels) - (len(knowledge._labels()) if knowledge else 0)
    growth = max(1, _WIDE / max(width, 1)) ** 3 * max(1, table.n / _ROWS)
    most = 2 if part in _MAY_ANSWER else 1
    effort = min(most, growth * _WIDE_EFFORTS.get(part, _OTHER_WIDE_EFFORT)) * (context.effort or 1)
    # The work of "pivot" is counted against its memory limit.
    lowers_memory = part == "pivot" and effort < 1 and not context.memory_limit
    return context.limited(effort, max(1, int(effort * _USUAL_MEMORY)) if lowers_memory else context.memory_limit)
