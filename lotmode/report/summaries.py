"""The summary of whatever a user hands to a writer."""

from lotmode.errors import InputError
from lotmode.rates import FTL, LTL, RateCard
from lotmode.results import Result, Summary, summary_of


def summary_to_write(result: object) -> Summary:
    """Takes a result, a lone mode or a DataFrame."""
    if isinstance(result, FTL | LTL):
        result = RateCard([result])
    if isinstance(result, Result):
        return summary_of(result)
    import pandas as pd

    if isinstance(result, pd.DataFrame):
        table = result.reset_index() if any(result.index.names) else result
        return Summary("Table", f"{len(table):,} rows.", tables={"Table": table})
    raise InputError(f"expected a result such as a plan, a comparison or a rate card, got {type(result).__name__}")
