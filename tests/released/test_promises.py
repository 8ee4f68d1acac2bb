"""Programs and files from each release still work. A release's folder never changes."""

import json
import shutil
from pathlib import Path

import pytest

from tests.released.surface import keys, surface

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))


def stored(release, name):
    return json.loads((release / name).read_text(encoding="utf-8"))


def still_takes(old, new):
    """Whether every call that suited the old arguments suits the new ones."""
    old, new = old.split(), new.split()
    positional = [name.rstrip("=") for name in old if name[0] != "*"]
    names = [name.strip("*=") for name in new]
    required = {name.strip("*") for name in old if name[-1] != "="}
    return (
        [name.rstrip("=") for name in new[: len(positional)]] == positional
        and all(name.strip("*=") in names for name in old)
        and all(name.strip("*") in required for name in new if name[-1] != "=" and not name.startswith("**"))
    )


@pytest.mark.parametrize(
    ("new", "verdict"),
    [("a b= *c= *d=", True), ("a= b= c=", True), ("b= a *c=", False), ("a b *c=", False), ("a b=", False)],
)
def test_the_check_of_arguments(new, verdict):
    assert still_takes("a b= *c=", new) == verdict


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_names_arguments_and_flags(release):
    now, then = surface(), stored(release, "surface.json")
    assert [name for name, old in then.items() if name not in now or (old and not still_takes(old, now[name]))] == []


@pytest.mark.parametrize(
    ("release", "case"),
    [pytest.param(r, case, id=f"{r.name} {case['command']}") for r in RELEASES for case in stored(r, "commands.json")],
)
def test_files_and_json(release, case, run, tmp_path):
    shutil.copytree(release, tmp_path, dirs_exist_ok=True)
    answer = json.loads(run(*case["command"].split(), "--json").stdout)
    assert set(case["keys"].split()) <= keys(answer)
    for step in case["at"]:
        answer = answer[step]
    assert answer == pytest.approx(case["value"], rel=case.get("within", 1e-9))
