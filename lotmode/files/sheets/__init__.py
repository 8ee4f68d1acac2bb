"""Opens a file of any supported kind, within stated limits, as sheets of raw cells."""

from lotmode.files.sheets.book import Book, Source
from lotmode.files.sheets.sheet import Broken, Sheet

__all__ = ["Book", "Broken", "Sheet", "Source"]
