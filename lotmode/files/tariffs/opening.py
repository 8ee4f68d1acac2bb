"""Opens a price list. The last few are kept, so that each further lane of a file costs no further reading."""

import threading
from copy import deepcopy
from pathlib import Path
from typing import cast

from lotmode._warnings import Remark, collected, unheard, warn
from lotmode.files.following import Roles
from lotmode.files.layout import Cells, layout_of
from lotmode.files.recipes import Kind, Recipe
from lotmode.files.sheets import Book, Source
from lotmode.files.sheets.book import read_bytes
from lotmode.files.sheets.frames import is_frame
from lotmode.files.tariffs import choice
from lotmode.files.tariffs.choice import Candidate
from lotmode.files.tariffs.finders.hints import Hints
from lotmode.files.tariffs.options import DEFAULTS, Options
from lotmode.files.tariffs.tables import PRICE_ROLES, ROLES

RATES = Kind("rates", ROLES, Roles(main=PRICE_ROLES, fixed=("bands", "from", "to", "lanes")), DEFAULTS)
_MOST_KEPT = 4


class PriceFile:
    """A file, with the layout that a user or a recipe gives, if any. `data` has its bytes."""

    def __init__(self, book: Book, data: bytes | None, cells: Cells | None, recipe: Recipe | None) -> None:
        self.book, self.data, self.cells, self.recipe = book, data, cells, recipe
        self.has_a_layout = cells is not None or recipe is not None
        self._found: dict[tuple[str | None, Hints], tuple[list[Candidate], list[Remark]]] = {}

    def _find(self, sheet: str | None, hints: Hints) -> list[Candidate]:
        if self.recipe is not None:
            return choice.pointed(self.book, self.recipe.layout_in(self.book, sheet), hints, is_by_recipe=True)
        if self.cells is not None:
            return choice.pointed(self.book, layout_of(self.book, sheet, self.cells, ROLES, PRICE_ROLES), hints)
        return choice.found(self.book, sheet, hints)

    def candidates(self, options: Options) -> list[Candidate]:
        wanted = options.sheet, options.hints
        if wanted not in self._found:
            with unheard(), collected() as remarks:
                self._found[wanted] = self._find(*wanted), remarks
        candidates, remarks = self._found[wanted]
        for remark in remarks:
            warn(remark.text)
        return candidates


_kept: dict[str, PriceFile] = {}
_lock = threading.Lock()


def opened(source: Source, encoding: str | None, cells: Cells | None, recipe: Recipe | None) -> PriceFile:
    """A file that is kept counts only while its bytes are the same."""
    if is_frame(source):
        return PriceFile(Book(source), None, cells, recipe)
    path = cast("str | Path", source)
    data, asked = read_bytes(path), repr((Path(path).resolve(), encoding, cells, recipe))
    with _lock:
        file = _kept.pop(asked, None)
        if file is None or file.data != data:
            file = PriceFile(Book(path, encoding, data), data, deepcopy(cells), recipe)
        _kept[asked] = file
        if len(_kept) > _MOST_KEPT:
            del _kept[next(iter(_kept))]
    return file
