"""Whatever is in a problem comes back from the workbook of its result."""

from dataclasses import fields

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotmode as lm
from lotmode.planning.data.values import each
from lotmode.stochastic import Empirical, Item, joint_tbs
from tests import random_problems
from tests.files.layouts import xlsx

AWKWARD = [
    *("Total", "total", "Sum 27", "Average", "tea total", "tea", "Tea", "TEA ", " tea", "t  ea", "tea+", "tea."),
    *("period", "note", "demand", "demand: tea", "price factor: tea", "mode", "unlimited", "continuous", "none"),
    *(
        "1",
        "01",
        "1.0",
        "1e3",
        "2027-01-04",
        "=1+1",
        "#N/A",
        "-",
        '"tea"',
        '"',
        "a\nb",
        "a\tb",
        "\u200btea",
        "a\\u0020",
    ),
    *("<r>x</r>", "_x0041_", "a x005F_", "TRUE", "a name of many words", "é", "e\u0301", "ß", "ss", "model"),
]
names = st.lists(
    st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=6).filter(str.strip), min_size=12, max_size=12, unique=True
)


def renamed(problem, words, rng):
    def some(count):
        return rng.sample(words, count)

    modes = dict(zip((mode.name for mode in problem.rates), some(len(problem.rates)), strict=True))
    card = lm.RateCard([mode.replace(name=modes[mode.name]) for mode in problem.rates], *some(2))
    changes = {"rates": card, "name": rng.choice(words), "single_mode": modes[problem.single_mode]}
    changes["periods"] = [word if rng.random() < 0.8 else at for at, word in enumerate(some(len(problem.periods)))]
    for argument in ("price_factor", "vehicle_limit"):
        changes[argument] = {modes[name]: value for name, value in (getattr(problem, argument) or {}).items()}
    if rng.random() < 0.5:
        changes["commitments"] = {rng.choice(card.modes).name: random_problems.commitment(rng)}
    if isinstance(problem, lm.MultiItemProblem):
        floors = [rng.random() for _ in problem.periods]
        changes["items"] = [
            item.replace(name=name, size=item.size / 3, holding_cost=floors)
            for item, name in zip(problem.items, some(2), strict=True)
        ]
    return problem.replace(**changes)


def without_empty_lists(mode):
    return mode.replace(**{name: None for name in ("rates", "totals") if set(getattr(mode, name, 0) or ()) == {None}})


def content(record, periods):
    """One number for all periods is the same as one for each, and a limit that is None throughout is no limit."""

    def spread(value):
        return tuple(each(value, periods))

    values = {field.name: getattr(record, field.name) for field in fields(record) if field.compare}
    for name in {"price_factor", "vehicle_limit"} & set(values):
        values[name] = {m: spread(v) for m, v in (values[name] or {}).items() if spread(v) != spread(None)}
    if "rates" in values:
        values["rates"] = record.rates.replace(modes=list(map(without_empty_lists, record.rates)))
    if "items" in values:
        values["items"] = [content(item, periods) for item in values["items"]]
    return {name: spread(value) for name, value in values.items()}


@pytest.mark.filterwarnings("ignore::lotmode.LotmodeWarning")
@given(random_problems.seeds, names)
@settings(max_examples=200)
def test_a_problem_with_awkward_names(tmp_path_factory, rng, words):
    plain = random_problems.items_problem(rng) if rng.random() < 0.3 else random_problems.problem(rng, rules=True)
    problem, path = renamed(plain, words, rng), tmp_path_factory.mktemp("book") / "result.xlsx"
    try:
        subject = problem if isinstance(problem, lm.MultiItemProblem) else lm.solve(problem)
    except lm.InfeasibleError:
        subject = problem
    lm.write_excel(subject, path)
    again = lm.read_problem(path)
    assert content(again, len(problem.periods)) == content(problem, len(problem.periods))
    assert [remark.text for remark in again._remarks] == []


@given(random_problems.seeds, names)
@settings(max_examples=30)
def test_a_stochastic_problem_with_awkward_names(tmp_path_factory, rng, words):
    items = [Item(name, Empirical([1, 2, rng.randint(1, 9)]), 1, 9) for name in words[:4]]
    card = lm.RateCard([lm.LTL(words[4], [0], [5]), lm.FTL(words[5], 20, 30)])
    problem = joint_tbs.Problem(items, card, cycle=2)
    lm.write_excel(problem, path := tmp_path_factory.mktemp("book") / "problem.xlsx")
    assert lm.read_problem(path) == problem


def test_the_loads_of_a_period_called_total_are_read(card, tmp_path):
    plan = lm.solve(lm.Problem([20, 20, 40], card, 0, 900, periods=["a", "b", "Total"]))
    lm.write_excel(plan, path := tmp_path / "result.xlsx")
    assert lm.evaluate(lm.read_problem(path), lm.read_plan(path)).total_cost == plan.total_cost


@pytest.mark.parametrize(("name", "version"), [("truck", 1), ("Total", 2)])
def test_a_workbook_has_the_lowest_version_that_holds_it(tmp_path, name, version):
    lm.write_excel(lm.RateCard([lm.FTL(name, 33, 1480)]), path := tmp_path / "card.xlsx")
    assert ("format version", version) in [row[:2] for row in openpyxl.load_workbook(path)["Settings"].values]


def test_in_version_1_quotes_are_part_of_a_name(tmp_path):
    path = xlsx(tmp_path / "card.xlsx", FTL=[["mode", "capacity", "price"], ['"Jumbo"', 38, 1600]])
    assert lm.read_rates(path).modes[0].name == '"Jumbo"'
