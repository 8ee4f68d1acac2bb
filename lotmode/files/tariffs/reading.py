"""The one reader: it turns any layout into a table of lanes."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from lotmode.errors import InputError
from lotmode.files.cells import is_number
from lotmode.files.layout import Layout
from lotmode.files.sheets import Book, Sheet
from lotmode.files.tariffs.bands import goes_on
from lotmode.files.tariffs.blocks import SECTION, BlockReader
from lotmode.files.tariffs.lines import Frame
from lotmode.files.tariffs.tables import Lane, Table
from lotmode.files.tariffs.vocabulary import speaks_of_rates
from lotmode.vocabulary.labels import Spellings


def read_table(book: Book, layout: Layout, containers: Collection[str], is_pointed: bool) -> Table:
    sheet, spelling = book.sheet(layout.sheet), Spellings()
    readers = [BlockReader(Frame(book, sheet, block), containers, spelling, is_pointed) for block in layout.blocks]
    lanes = _joined(lane for at, reader in enumerate(readers) for lane in reader.lanes(at))
    if not lanes:
        raise InputError(f"{sheet.source}: there are no prices in {layout.line()}; correct the ranges")
    _tell_apart(lanes)
    return Table(sheet, layout, lanes, is_pointed, _notes(sheet, {row for own in readers for row in own.frame.rows}))


def _continues(earlier: Lane, lane: Lane) -> bool:
    """Whether a table was too long or too wide for its page, or goes on with rates for larger shipments."""
    title = lane.details[SECTION]
    is_same_title = title in ("", earlier.details[SECTION])
    if earlier.blocks[-1] == lane.blocks[0] or not (is_same_title or speaks_of_rates(title)):
        return False
    before, after = [price.band for price in earlier.parts[-1]()], [price.band for price in lane.prices()]
    if not (before and after):
        return False
    if before[-1].is_vehicle and after[0].is_vehicle:
        names = [{price.band_at.text for price in own.prices()} for own in (earlier, lane)]
        return names[0].isdisjoint(names[1])
    if not lane.is_in_a_grid and set(before).isdisjoint(after):
        return True
    is_alike = len({before[-1].unit, after[0].unit} - {None}) < 2
    return is_alike and goes_on(before[-1], after[0])


def _joined(lanes: Iterable[Lane]) -> list[Lane]:
    found, latest = [], dict[tuple[str, ...], Lane]()
    for lane in lanes:
        names = tuple(lane.labels.values())
        if names in latest and _continues(latest[names], lane):
            latest[names].parts += lane.parts
            latest[names].blocks += lane.blocks
        else:
            found.append(lane)
            latest[names] = lane
    return found


def _tell_apart(lanes: Sequence[Lane]) -> None:
    """Where lanes share their labels, those details that differ between them become labels."""

    def distinct(heading: str | None) -> int:
        return len(Counter((*lane.labels.values(), lane.details.get(heading or "")) for lane in lanes))

    if (count := distinct(None)) == len(lanes):
        return
    headings = dict.fromkeys(heading for lane in lanes for heading in lane.details)
    for heading in [heading for heading in headings if distinct(heading) > count]:
        for lane in lanes:
            text = lane.details.pop(heading, "")
            lane.labels = (
                {heading: text or "untitled"} | lane.labels if heading == SECTION else lane.labels | {heading: text}
            )


def _notes(sheet: Sheet, priced: Collection[int]) -> list[str]:
    rows = (cells for row, cells in enumerate(sheet.rows) if row not in priced or sheet.lone_text(row))
    sparse = (cells for cells in rows if len(set(cells[:8])) <= 4 and not any(map(is_number, cells[:8])))
    return list(dict.fromkeys(value for cells in sparse for value in cells if isinstance(value, str)))
