"""The summary of whatever a user hands to a writer."""

from typing import Any

from lotmode.errors import InputError
from lotmode.rates import FTL, LTL, RateCard
from lotmode.results import Summary


def summary_of(result: Any) -> Summary:
    """Takes a result, a lone mode or a DataFrame."""
    if isinstance(result, FTL | LTL):
        result = RateCard([result])
    if hasattr(result, "_summary"):
        return result._summary()
    if hasattr(result, "columns"):
        table = result.reset_index() if any(result.index.names) else result
        return Summary("Table", f"{len(table):,} rows.", tables={"Table": table})
    raise InputError(f"expected a result such as a plan, a comparison or a rate card, got {type(result).__name__}")
