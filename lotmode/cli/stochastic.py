"""The commands for uncertain demand. All four work alike."""

from dataclasses import replace
from typing import Any

import click

import lotmode as lm
from lotmode.cli.sources import NUMBER, PER_PERIOD, pairs, taken
from lotmode.cli.terminal import Decorator, check_outputs, deliver, output_options, say, together, working
from lotmode.errors import InputError
from lotmode.results import Result, Summary, plain, summary_of

_DAILY = ("day", "phase", "whole_units")


def _model_options(*own: Decorator) -> Decorator:
    return together(
        click.argument("workbook"),
        *own,
        click.option("--compare", is_flag=True, help="Compare with the benchmarks."),
        click.option("--simulate", is_flag=True, help="Simulate the policy on the full rate card."),
        click.option(
            "--stock", multiple=True, metavar="[ITEM=]NUMBER", help="Give today's order for this stock. Repeatable."
        ),
        click.option("--policy", metavar="FILE", help="Use a saved policy instead of solving."),
        click.option("--save-policy", metavar="FILE", help="Save the policy as .json."),
        click.option("--seed", type=int, help="Of the simulated demand [0]."),
        click.option("--periods", type=int, help="How many to simulate."),
        click.option(
            "--decimal", type=click.Choice((".", ",")), help="The decimal mark, where the file does not show it."
        ),
        output_options,
    )


class _WithTable(Result):
    """A result and one more table."""

    def __init__(self, result: Any, name: str, table: Any) -> None:
        self.problem, self.result, self.name, self.table = result.problem, result, name, table

    def to_dict(self) -> dict[str, Any]:
        return {**self.result.to_dict(), self.name.lower(): plain(self.table)}

    def _summary(self) -> Summary:
        own = summary_of(self.result)
        return replace(own, tables={self.name: self.table, **own.tables}, shown=own.shown + 1)


def _problem(model: str, flags: dict[str, Any]) -> Any:
    problem = lm.read_problem(flags["workbook"], decimal=flags["decimal"])
    if not isinstance(problem, getattr(lm.stochastic, model).Problem):
        kind = model.replace("_", "-")
        raise InputError(
            f"{flags['workbook']}: is not a {kind} workbook; write one with: lotmode template --kind {kind}"
        )
    return problem


def _run(model: str, flags: dict[str, Any], solving: tuple[str, ...], comparing: tuple[str, ...]) -> None:
    """`solving` and `comparing` name the flags that the model's `solve` and `compare` take."""
    saved = [flags["save_policy"]] if flags["save_policy"] else []
    check_outputs(flags["out"], [flags["workbook"], flags["policy"], *saved])
    check_outputs(saved, [flags["workbook"], flags["policy"]], [".json"])
    asked = [f"`{name}`" for name in ("compare", "simulate", "stock", "sweep", "shares") if flags.get(name)]
    clash = (
        asked[:2]
        if len(asked) > 1
        else [*asked, "`policy`"]
        if flags["policy"] and set(asked) - {"`simulate`", "`stock`"}
        else None
    )
    if stray := [f"`{name}`" for name in taken(flags, solving) if flags["compare"] and name not in comparing]:
        clash = [stray[0], "`compare`"]
    if flags["policy"] and (
        stray := [f"`{name}`" for name in taken(flags, solving) if name not in ("seed", "periods")]
    ):
        clash = [stray[0], "`policy`"]
    if flags.get("sweep") and (stray := [f"`{name}`" for name in taken(flags, ("quantity", "save_policy"))]):
        clash = [stray[0], "`sweep`"]
    if not flags["stock"] and (daily := [name for name in _DAILY if flags.get(name)]):
        raise InputError(f"`{daily[0]}` belongs to today's order; give `stock` too")
    if clash:
        raise InputError(f"{' and '.join(clash)} do not go together; run one after the other")
    problem, module = _problem(model, flags), getattr(lm.stochastic, model)
    policy: Any = None
    with working() as progress:
        if flags.get("sweep"):
            values = flags["values"] if isinstance(flags["values"], list) else [flags["values"]]
            result = module.sweep(problem, flags["sweep"], values, progress=progress, **taken(flags, ("cycle",)))
        elif flags["compare"]:
            result = module.compare(problem, progress=progress, **taken(flags, comparing))
            policy = result[result.best].policy
        elif flags["policy"]:
            result, policy = None, module.Policy.load(flags["policy"])
        else:
            result = module.solve(problem, progress=progress, **taken(flags, solving))
            policy = result.policy
        if flags["stock"]:
            named = all("=" in text for text in flags["stock"])
            stock: Any = (
                pairs("--stock", flags["stock"], NUMBER)
                if named
                else [NUMBER.convert(t, None, None) for t in flags["stock"]]
            )
            if model == "tbs":
                (stock,) = lm.stochastic.policies.stock_of(stock, [problem.item.name])
            result = policy.order(
                stock, **taken(flags, _DAILY), **({"problem": problem} if model == "truckload" else {})
            )
        elif flags["simulate"] or result is None:
            result = module.simulate(problem, policy, progress=progress, **taken(flags, ("seed", "periods")))
        elif flags.get("shares"):
            shares = module.shapley(problem, progress=progress, **taken(flags, ("polish", "seed", "periods")))
            result = _WithTable(result, "Shares", shares)
    deliver(result, flags["out"], flags["as_json"])
    for path in saved if policy else ():
        policy.save(path)
        say(f"Wrote {path}")


@click.command()
@_model_options(
    click.option("--cycle", type=int, multiple=True, help="Periods between trains to try. Repeatable [1 to 7]."),
    click.option("--quantity", type=NUMBER, help="Fixes the rail quantity."),
    click.option("--sweep", metavar="NAME", help="Vary this, such as holding-cost, cv or rail.fee."),
    click.option("--values", type=PER_PERIOD, metavar="A,B,C", help="For --sweep."),
    click.option("--day", type=int, help="For --stock: the day of the cycle; 1 is the train's [1]."),
)
def tbs(**flags: Any) -> None:
    """Split one item's uncertain demand between road and a regular train."""
    if bool(flags["sweep"]) != (flags["values"] is not None):
        raise InputError("a sweep needs both --sweep and --values")
    _run("tbs", flags, ("cycle", "quantity"), ("cycle",))


@click.command("joint-tbs")
@_model_options(
    click.option("--rail", type=click.Choice(("optional", "all", "none")), help="Who is on the train [optional]."),
    click.option("--polish/--no-polish", default=None, help="Improve the policy by simulation [yes]."),
    click.option("--shares", is_flag=True, help="Share the cost among the companies, by Shapley value."),
    click.option("--phase", type=int, help="For --stock: periods until the train [0]."),
)
def joint_tbs(**flags: Any) -> None:
    """Share trucks and a train among several companies."""
    if flags["shares"] and flags["rail"] not in (None, "optional"):
        raise InputError("--shares lets every subgroup choose for itself, so leave --rail out")
    _run("joint_tbs", flags, ("rail", "polish", "seed", "periods"), ("polish", "seed", "periods"))


@click.command()
@_model_options(
    click.option(
        "--objective", type=click.Choice(("true", "approximate")), help="The true cost, or the source's [true]."
    ),
    click.option(
        "--method", type=click.Choice(("auto", "exact", "sort", "genetic")), help="How to find the groups [auto]."
    ),
)
def consolidate(**flags: Any) -> None:
    """Group items that travel together, on a mix of truck types."""
    _run("consolidation", flags, ("objective", "method", "seed"), ("objective", "seed"))


@click.command()
@_model_options(
    click.option(
        "--method",
        type=click.Choice(("auto", "full-service", "published", "balanced", "tuned", "part-loads")),
        help="[auto]",
    ),
    click.option("--whole-units", is_flag=True, default=None, help="For --stock: order whole units."),
)
def truckload(**flags: Any) -> None:
    """Fill whole trucks with many items."""
    flags["method"] = flags["method"] and flags["method"].replace("-", " ")
    _run("truckload", flags, ("method", "seed", "periods"), ("seed", "periods"))


COMMANDS = (tbs, joint_tbs, consolidate, truckload)
