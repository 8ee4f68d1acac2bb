"""Finds a price list with one row per lane and band."""

from collections.abc import Sequence

from lotmode.files.cells import is_number
from lotmode.files.layout import Layout, Proposal
from lotmode.files.sheets import Sheet
from lotmode.files.tariffs.bands import notation
from lotmode.files.tariffs.finders.cells import is_price, is_text
from lotmode.files.tariffs.finders.columns import BAND_COLUMNS, PRICE_COLUMNS, Columns, candidates
from lotmode.files.tariffs.finders.hints import Hints
from lotmode.files.tariffs.tables import VALIDITY_ROLES
from lotmode.files.tariffs.vocabulary import is_alternative, is_place, is_remark, role_of

_SCORE = 10
_ROWS_COMPARED = 5000


def _bands_by_content(table: Columns) -> int | None:
    """The one column that holds bands in so many words, whatever its heading."""

    def holds_bands(column: int) -> bool:
        bands = [notation(value) for value in table.values(column)]
        is_clear = [bool(band and band.strength > (1 if role_of(table.heads[column]) else 0)) for band in bands]
        heading = table.heads[column]
        return 2 * sum(is_clear) > len(table.sample) > 1 and not (is_place(heading) or is_remark(heading))

    found = [column for column in table.others() if holds_bands(column) and role_of(table.heads[column]) != "transit"]
    return found[0] if len(found) == 1 else None


def _without_notes(table: Columns, labels: Sequence[int]) -> list[int]:
    """Leaves out the columns that only describe a band. They would cut a lane into pieces that share no band."""
    bands = table.columns(BAND_COLUMNS)
    body = table.sheet.rows[table.row + 1 : table.row + _ROWS_COMPARED]
    rows = [cells for cells in body if any(cells[at] is not None for at in bands) and cells != table.heads]

    def distinct(columns: Sequence[int]) -> int:
        return len({tuple(cells[at] for at in columns) for cells in rows})

    kept = list(labels)
    for column in reversed(labels):
        heading, rest = table.heads[column], [at for at in kept if at != column]
        is_named = is_place(heading) or is_alternative(heading) or role_of(heading) in VALIDITY_ROLES
        is_full = all(cells[at] is not None for cells in rows for at in rest)
        cuts = distinct(rest) < distinct(kept) and distinct([*rest, *bands]) == distinct([*kept, *bands])
        if cuts and is_full and not is_named and (rest or distinct(kept) == len(rows) > 2):
            kept = rest
    return kept


def _columns_of_lanes(table: Columns) -> list[int]:
    """Where a row has a price for each of several zones or services. Without labels on the left it is a grid."""
    bands = table.columns(BAND_COLUMNS)
    others = [at for at in table.others() if role_of(table.heads[at]) not in ("transit", *VALIDITY_ROLES)]
    prices = [at for at in others if at > max(bands) and any(map(is_price, table.values(at)))]
    has_labels = any(is_text(value) for at in others if at < min(bands) for value in table.values(at))
    are_bands = any((band := notation(table.heads[at])) and band.strength > 0 for at in prices)
    starts = [cells[bands[0]] for cells in table.sheet.rows[table.row + 1 : table.row + _ROWS_COMPARED]]
    repeats = starts.count(next((start for start in starts if is_number(start) or notation(start)), None)) > 1
    is_counted = all(is_number(table.heads[at]) for at in prices)
    return prices if has_labels and repeats and not are_bands and not is_counted else []


def _proposal(table: Columns) -> Proposal | None:
    is_a_grid = sum(bool(band and band.strength > 1) for band in map(notation, table.heads)) > 1
    if is_a_grid and not table.named:
        return None
    if not table.columns(BAND_COLUMNS):
        if (
            not table.has_prices()
            or len(table.sheet.filled(table.row)) < 3
            or (column := _bands_by_content(table)) is None
        ):
            return None
        table.roles["quantity"] = column
    prices = table.columns(PRICE_COLUMNS) if table.has_prices() else _columns_of_lanes(table)
    if not prices:
        return None
    labels = _without_notes(table, [column for column in table.labels() if column not in prices])
    blocks = tuple(block for body in table.bodies(prices) if (block := table.block(body, prices, labels)))
    headings = ", ".join(repr(table.heads[column]) for column in (*table.columns(BAND_COLUMNS), prices[0]))
    return Proposal(Layout(table.sheet.name, blocks), _SCORE, f"a long table, under {headings}") if blocks else None


def find(sheet: Sheet, hints: Hints) -> list[Proposal]:
    found = next(filter(None, map(_proposal, candidates(sheet, hints.columns))), None)
    return [found] if found else []
