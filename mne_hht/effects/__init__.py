"""``find_effects``: several views of the data, under one test.

Other packages use only the names here. A search takes three steps, of which the first two
only check::

    question = Question.check(conditions, ...)
    search = plan_search(inst, question)
    effects = search.run()
"""

from .measures.table import MEASURES
from .question import Question
from .result.effects import Effects, table_rows
from .search import Search, plan_search
from .units.members import Member

__all__ = [
    "MEASURES",
    "Effects",
    "Member",
    "Question",
    "Search",
    "plan_search",
    "table_rows",
]
