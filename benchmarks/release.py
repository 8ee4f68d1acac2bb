"""This checkout beside release 1.0.0, each in processes of its own."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from benchmarks.measure import agree, duration, once, show

ROOT = Path(__file__).parent.parent
RELEASE = "cee7acd"

# Prints the quickest solve with a reused card and with a fresh one, and the cost.
DEFAULT_SOLVE = """
import timeit
import lotmode as lm

given = lm.read_problem("data/plan.xlsx")

def solve(card):
    return lm.solve(lm.Problem(list(given.demand), card, given.order_cost, given.holding_cost))

def with_a_fresh_card():
    return solve(lm.RateCard([mode.replace() for mode in given.rates]))

for work in (lambda: solve(given.rates), with_a_fresh_card):
    print(min(timeit.repeat(work, number=20, repeat=100)) / 20)
print(with_a_fresh_card().total_cost)
"""


def python(folder, cache, *arguments):
    """Python imports the package of the folder that it runs in."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return subprocess.check_output([sys.executable, *arguments], cwd=folder, env=environment, stderr=subprocess.DEVNULL)


def release(quick):
    """The first answer after installing, and the default solve, against release 1.0.0."""
    with tempfile.TemporaryDirectory() as scratch:
        old, cache = Path(scratch, "release"), Path(scratch, "cache")
        archive = subprocess.check_output(["git", "archive", RELEASE, "lotmode", "data"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(old, filter="data")
        first_answer = ("-m", "lotmode", "compare", "data/plan.xlsx")
        then, now = (once(lambda folder=folder: python(folder, cache, *first_answer))[0] for folder in (old, ROOT))
        show("first answer, nothing compiled yet", f"{duration(now)} against {duration(then)}")
        runs = {old: [], ROOT: []}
        for _ in range(1 if quick else 5):
            for folder, figures in runs.items():
                figures.append([float(line) for line in python(folder, cache, "-c", DEFAULT_SOLVE).split()])
    then, now = ([min(column) for column in zip(*figures, strict=True)] for figures in runs.values())
    agree(now[2], then[2], "the release")
    show("default solve, rate card reused", f"{now[0] / then[0]:.2f} times the time")
    show("default solve, rate card built afresh", f"{now[1] / then[1]:.2f} times the time")
