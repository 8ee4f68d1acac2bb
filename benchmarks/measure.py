"""Timing, memory and the form of a result line."""

import multiprocessing
import statistics
import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path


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
    # On Linux, getrusage would count the peak of the parent process too.
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def allocated(work):
    """The most bytes that the work holds at once. Compiled code allocates through Python, and so is counted."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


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
