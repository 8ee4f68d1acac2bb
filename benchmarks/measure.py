"""Timing, memory and the form of a result line."""

import multiprocessing
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor


def once(work):
    """Seconds and result."""
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def median(work, repeats=5):
    """After a first call, which loads the compiled code."""
    result = work()
    return statistics.median(once(work)[0] for _ in range(repeats)), result


def peak_megabytes():
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def in_own_process(function, *arguments):
    """So that its peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def agree(ours, theirs, what):
    if abs(ours - theirs) > 1e-6 * max(1, abs(ours)):
        raise SystemExit(f"{what}: the costs differ, {ours} against {theirs}")


def duration(seconds):
    return f"{seconds * 1000:.3g} ms" if seconds < 1 else f"{seconds:.3g} s" if seconds < 1000 else f"{seconds:,.0f} s"


def show(what, figure):
    print(f"| {what} | {figure} |", flush=True)
