"""The sheets of the native workbook for a stochastic model."""

from itertools import zip_longest

from lotmode.files.workbook.card import CARD_SETTINGS
from lotmode.files.workbook.stochastic import DISTRIBUTIONS, ITEM_COLUMNS, own_settings
from lotmode.report.workbook.inputs import (
    MEANINGS,
    Rows,
    Spelling,
    card_settings,
    card_sheets,
    changed,
    settings_sheet,
    table,
)
from lotmode.stochastic.distributions import Distribution, Empirical
from lotmode.stochastic.problems import Model, items_of, model_of
from lotmode.vocabulary.labels import words

_MEANINGS = {
    "model": "Which model this workbook is for",
    "fast": "The mode that delivers before the period's demand",
    "slow": "The mode that runs to a timetable",
    "cycle": "Periods from one train to the next",
    "step": "The grid of demand and levels. Blank is 1, or coarser for large demand",
    "mode": "The truck. Blank is the cheapest per unit of capacity",
    **{name: MEANINGS[name] for name in (*CARD_SETTINGS, "format_version")},
}


def _demand_cells(demand: Distribution) -> dict[str, object]:
    name = next(name for name, kind in DISTRIBUTIONS.items() if type(demand) is kind)
    return {"distribution": name, **changed(demand, ("mean", "std"))}


def model_sheets(problem: Model) -> dict[str, Rows]:
    own = own_settings(model_of(problem))
    values = {"model": model_of(problem).replace("_", "-"), **{name: getattr(problem, name) for name in own}}
    spell = Spelling(problem.rates, (item.name for item in items_of(problem)))
    rows = [
        {"item": spell(item.name), **_demand_cells(item.demand), **changed(item, ITEM_COLUMNS)}
        for item in items_of(problem)
    ]
    sheets = {"Items": table(("item", "distribution", "mean", "std", *ITEM_COLUMNS), rows)}
    sheets |= card_sheets(problem.rates, spell)
    if histories := {
        item.name: item.demand.history for item in items_of(problem) if isinstance(item.demand, Empirical)
    }:
        headings = [spell(name, always=words(name) == "period") for name in histories]
        sheets["History"] = [headings, *map(list, zip_longest(*histories.values()))]
    return {"Settings": settings_sheet(values | card_settings(problem.rates), spell, _MEANINGS, own), **sheets}
