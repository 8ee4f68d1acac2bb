"""Each finder proposes layouts for a sheet, with its evidence. None of them reads a price."""

from lotmode.files.layout import Proposal
from lotmode.files.sheets import Book, Sheet
from lotmode.files.tariffs.finders import coded, grids, long_tables, single_rates
from lotmode.files.tariffs.finders.charges import with_charges, without_charges
from lotmode.files.tariffs.finders.hints import Hints

CLEAR_LEAD = 2
"""A proposal that scores this much less than another is not plausible."""


def proposals(book: Book, sheet: Sheet, hints: Hints) -> list[Proposal]:
    """The plausible ones, the best first."""
    plain, charges = without_charges(sheet)
    found = long_tables.find(plain, hints) if hints.columns or hints.bands is None else []
    if not (found or hints.columns):
        found = coded.find(book, plain) or grids.find(plain, hints)
    found = found or single_rates.find(plain, hints)
    best = max((proposal.score for proposal in found), default=0)
    plausible = sorted((own for own in found if own.score > best - CLEAR_LEAD), key=lambda own: -own.score)
    return [own._replace(layout=with_charges(own.layout, charges)) for own in plausible]
