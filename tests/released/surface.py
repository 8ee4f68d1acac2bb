"""Lists what a program can depend on. `python -m tests.released.surface` prints it, for a new release's folder."""

import inspect
import json

import click

import lotmode as lm
from lotmode.cli import main

MODELS = ("tbs", "joint_tbs", "consolidation", "truckload")


def arguments(function):
    """As they are written in a signature, with = for one that has a default."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return ""
    marks = {inspect.Parameter.KEYWORD_ONLY: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    return " ".join(f"{marks.get(p.kind, '')}{p.name}{'=' * (p.default is not p.empty)}" for p in parameters)


def is_result(value):
    return inspect.isclass(value) and not hasattr(value, "replace")


def surface():
    modules = {"": lm, "stochastic.": lm.stochastic} | {f"stochastic.{n}.": getattr(lm.stochastic, n) for n in MODELS}
    found = {}
    for prefix, module in modules.items():
        for name in module.__all__:
            value = getattr(module, name)
            # Results are made by lotmode, so their constructors are no part of the promise.
            found[prefix + name] = "" if is_result(value) else arguments(value)
            own = [kind for kind in getattr(value, "__mro__", ()) if kind.__module__.startswith("lotmode")]
            for member in sorted({member for kind in own for member in vars(kind) if not member.startswith("_")}):
                found[f"{prefix}{name}.{member}"] = arguments(getattr(value, member))
    for name, command in main.commands.items():
        options = (option for option in command.params if isinstance(option, click.Option))
        found |= {f"lotmode {name} {flag}": "" for option in options for flag in option.opts + option.secondary_opts}
    return found


def keys(value, path=""):
    """The path of every key in a command's JSON."""
    if isinstance(value, dict):
        return {inner for key, entry in value.items() for inner in (f"{path}/{key}", *keys(entry, f"{path}/{key}"))}
    return {inner for entry in value for inner in keys(entry, path)} if isinstance(value, list) else set()


if __name__ == "__main__":
    print(json.dumps(surface(), indent=0))
