"""Kiesmüller's dynamic order-up-to policy.

The source has trends but no tables, and omits its means and holding cost.
"""

from functools import partial
from itertools import product
from typing import NamedTuple

import pandas as pd

from lotmode.rates import FTL, RateCard
from lotmode.results import Chart
from lotmode.stochastic import Item, MixedErlang
from lotmode.stochastic.truckload import Policy, Problem, simulate, solve
from lotmode.stochastic.truckload.model import loading_of
from lotmode.studies.study import Run, Study, claims_table

# As the source describes them: three quarters from 10 to 40, the rest from 50 to 80.
MEANS = {
    4: "32 39 37 65",
    8: "32 20 17 40 15 19 69 74",
    16: "26 27 35 23 33 12 26 20 10 29 24 10 59 77 52 76",
    32: "37 14 36 27 23 21 18 20 30 31 21 40 34 39 31 30 27 35 38 24 28 19 36 26 66 68 58 78 62 62 52 67",
}
_FACTORS = ["items", "cv", "lead_time", "backlog_cost", "truck_size", "price"]
_PRICES = (250, 500, 1000, 2000)
_CVS, _TRUCK_SIZES = (0.4, 1, 1.6), (0.5, 1, 2, 4)
_NOISE = 0.0002


def instance(items: int, cv: float, lead_time: int, backlog: float, size: float) -> Problem:
    """`size` is the truck's capacity in periods of mean demand. The price is 1, since costs are linear in it."""
    means = list(map(int, MEANS[items].split()))
    goods = [Item(f"item {k}", MixedErlang(mean, cv * mean), 1, backlog) for k, mean in enumerate(means, 1)]
    return Problem(goods, RateCard([FTL("truck", size * sum(means), 1, lead_time=lead_time)]))


class _Factors(NamedTuple):
    """The arguments of `instance`."""

    items: int
    cv: float
    lead_time: int
    backlog_cost: int
    truck_size: float


def _rows(factors: _Factors, seed: int, periods: int) -> list[tuple[float, ...]]:
    problem = instance(*factors)
    tables = loading_of(problem).tables
    run = simulate(problem, Policy(tables.ideal_total), seed, periods=periods)
    rows: list[tuple[float, ...]] = []
    for price in _PRICES:
        cost, bound = (own + (price - 1) / factors.truck_size for own in (run.cost, tables.bound))
        full_service = tables.least_cost + price * (tables.full_service - tables.least_cost)
        rows.append((*factors, price, cost, run.half_width, cost / bound - 1, 1 - cost / full_service))
    return rows


def _default_row(setting: tuple[float, ...], seed: int, periods: int) -> tuple[float, ...]:
    """Our default against full service, in one setting. Its truck has the setting's price."""
    items, cv, lead_time, backlog, size, price = setting
    problem = instance(int(items), cv, int(lead_time), backlog, size)
    problem = problem.replace(rates=problem.rates.adjusted(factor=price))
    default, full_service = (solve(problem, method=m, seed=seed, periods=periods) for m in ("auto", "full service"))
    return (*setting, default.cost, default.half_width, 1 - default.cost / full_service.cost)


def _default_where_published_loses(table: pd.DataFrame, settings: Run, periods: int) -> pd.DataFrame:
    """The worst setting for each truck size and number of items."""
    losing = table[table["saving"] < 0].sort_values("saving").drop_duplicates(["items", "truck_size"])
    worst = losing.head(2 if settings.quick else len(losing))
    tasks = [tuple(row) for row in worst[_FACTORS].itertuples(index=False)]
    found = settings.each(partial(_default_row, seed=settings.seed, periods=periods), tasks)
    rows = pd.DataFrame(found, columns=[*_FACTORS, "cost", "half_width", "default_saving"])
    return rows.assign(published_saving=worst["saving"].to_numpy())


def _trend(table: pd.DataFrame, figure: str, sign: int, factor: str) -> tuple[str, bool]:
    """How many series, in which only `factor` varies, never step the wrong way by more than the noise."""
    series = table.sort_values(factor).groupby([name for name in _FACTORS if name != factor])[figure]
    holds = series.agg(lambda values: bool((sign * values.diff().dropna() > -_NOISE).all()))
    return f"{holds.sum()} of {len(holds)} series", holds.mean() >= 0.9


def _settings_table(settings: Run, periods: int) -> pd.DataFrame:
    """The published policy in every setting."""
    if settings.quick:
        grid = product([4, 16], _CVS, [1, 4], [9, 99], _TRUCK_SIZES)
    else:
        grid = product(MEANS, _CVS, [1, 4, 8], [9, 19, 99], _TRUCK_SIZES)
    found = settings.each(partial(_rows, seed=settings.seed, periods=periods), [_Factors(*own) for own in grid])
    rows = [row for own in found for row in own]
    return pd.DataFrame(rows, columns=[*_FACTORS, "cost", "half_width", "gap", "saving"])


def _mostly(holds: pd.Series) -> tuple[str, bool]:
    return f"in {holds.sum()} of {len(holds)} settings", holds.mean() >= 0.9


def _claims_on_size(table: pd.DataFrame) -> list[tuple[str, str, str, bool]]:
    small = table[table["truck_size"] <= 1]
    (worst,) = table.query(
        "items == 16 and cv == 0.4 and lead_time == 1 and backlog_cost == 99 and truck_size == 4 and price == 1000"
    )["gap"]
    return [
        (
            "gap with large trucks, steady demand and a high backlog cost",
            "near 400%",
            f"{worst:.0%}",
            abs(worst - 4) < 0.5,
        ),
        ("gap below 5% with trucks of at most one period's demand", "small", *_mostly(small["gap"] < 0.05)),
        ("beats full service with such trucks", "yes", *_mostly(small["saving"] > 0)),
    ]


def _claims_on_trends(table: pd.DataFrame) -> list[tuple[str, str, str, bool]]:
    steady, erratic = table[table["cv"] == 0.4], table[table["cv"] == 1.6]
    usual = table.query("truck_size == 1 and lead_time == 1 and price == 1000")
    trends = {
        "gap against lead time": (table, "gap", "falls", "lead_time"),
        "gap against cv": (table, "gap", "falls", "cv"),
        "gap against truck size": (table, "gap", "rises", "truck_size"),
        "gap against truck price": (table, "gap", "falls", "price"),
        "gap against the number of items": (table, "gap", "rises", "items"),
        "gap against backlog cost, at cv 0.4": (steady, "gap", "rises", "backlog_cost"),
        "gap against backlog cost, at cv 1.6": (erratic, "gap", "falls", "backlog_cost"),
        "saving against truck price": (table, "saving", "rises", "price"),
        "saving against the number of items, trucks of one period": (usual, "saving", "falls", "items"),
    }
    return [
        (name, way, *_trend(rows, figure, 1 if way == "rises" else -1, factor))
        for name, (rows, figure, way, factor) in trends.items()
    ]


def _by_truck_size(table: pd.DataFrame) -> pd.DataFrame:
    return table.groupby("truck_size", as_index=False).agg(
        median_gap=("gap", "median"),
        largest_gap=("gap", "max"),
        median_saving=("saving", "median"),
        least_saving=("saving", "min"),
        losing_share=("saving", lambda savings: (savings < 0).mean()),
    )


def run(settings: Run) -> Study:
    periods = 10_000 if settings.quick else 60_000
    table = _settings_table(settings, periods)
    claims, headline = claims_table([*_claims_on_size(table), *_claims_on_trends(table)])
    by_size = _by_truck_size(table)
    default = _default_where_published_loses(table, settings, periods)
    least, most = default["default_saving"].agg(["min", "max"])
    notes = [
        "Truck size is in periods of mean demand. The gap is to the lower bound, and the saving is on full service.",
        "With large trucks the published policy often loses to full service. In the "
        f"{len(default)} settings where it loses most, our default saves from {least:.1%} to {most:.1%}.",
        f"{len(table):,} settings with a holding cost of 1, each over {periods:,} periods with seed "
        f"{settings.seed}. A trend reproduces if it holds in 90% of its series or settings.",
    ]
    lines = {name.replace("_", " "): (100 * by_size[name]).tolist() for name in ("median_gap", "median_saving")}
    sizes = by_size["truck_size"].tolist()
    chart = Chart("The published policy by truck size", sizes, "truck size (periods of demand)", "%", lines=lines)
    tables = {"Published results": claims, "By truck size": by_size, "Our default": default, "Settings": table}
    return Study("The truckload study", headline, tables, 2, notes, [chart])
