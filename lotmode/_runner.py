"""Runs many independent tasks on this machine's cores or on any executor. Batches, studies and sweeps share it."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from typing import Any

from lotmode._checks import checked
from lotmode.errors import LotmodeError, SolverError

Progress = Callable[[str, float, float], None]
"""Called with what is being done, how much is done, and the total."""

_WORTH_A_POOL = 4.0
"""Seconds of remaining work that repay starting worker processes."""
_LARGEST_CHUNK = 100
_MOST_IN_FLIGHT = 256
_TRIES = 3


def _attempt(function: Callable[[Any], Any], task: Any) -> Any:
    try:
        return function(task)
    except LotmodeError as error:
        return error.with_traceback(None)
    except Exception as error:
        return SolverError(f"unexpected {type(error).__name__}: {error}")


def _run_chunk(function: Callable[[Any], Any], tasks: list[Any]) -> tuple[list[Any], float]:
    started = time.perf_counter()
    return [_attempt(function, task) for task in tasks], time.perf_counter() - started


def as_finished(
    function: Callable[[Any], Any], tasks: Sequence[Any], jobs: int | None = None, executor: Executor | None = None
) -> Iterator[tuple[int, Any]]:
    """Yields the position and the result of each task. A task that fails yields its error.

    Without `jobs` or `executor`, work starts here and moves to all cores once that is seen to pay.
    """
    if executor is not None:
        yield from _distribute(function, tasks, 0, lambda: executor, _MOST_IN_FLIGHT)
        return
    jobs = checked("jobs", jobs, whole=True, positive=True, optional=True)
    done, started = 0, 0.0
    while done < len(tasks) and (jobs is None or jobs == 1 or len(tasks) == 1):
        yield done, _attempt(function, tasks[done])
        done += 1
        # The first task also loads compiled code, so it says nothing about the rest.
        started = started or time.perf_counter()
        used = time.perf_counter() - started
        if jobs is None and done > 1 and used > 0.2 and used / (done - 1) * (len(tasks) - done) > _WORTH_A_POOL:
            import loky

            jobs = loky.cpu_count()
    if done < len(tasks):
        import loky

        assert jobs is not None
        try:
            yield from _distribute(function, tasks, done, lambda: loky.get_reusable_executor(jobs), 2 * jobs)
        except BaseException:
            loky.get_reusable_executor(jobs, kill_workers=True).shutdown(wait=False, kill_workers=True)
            raise


def _distribute(
    function: Callable[[Any], Any], tasks: Sequence[Any], start: int, pool: Callable[[], Executor], width: int
) -> Iterator[tuple[int, Any]]:
    """Sends chunks of about half a second. After a lost worker, tasks run alone, so only the culprit fails."""
    suspects: deque[tuple[int, int]] = deque()
    flying: dict[Future[Any], tuple[range, int]] = {}
    size = 1
    try:
        while start < len(tasks) or suspects or flying:
            while (not flying) if suspects else (start < len(tasks) and len(flying) < width):
                if suspects:
                    position, tries = suspects.popleft()
                    chunk = range(position, position + 1)
                else:
                    chunk, tries = range(start, min(start + size, len(tasks))), 0
                    start = chunk.stop
                try:
                    future = pool().submit(_run_chunk, function, [tasks[k] for k in chunk])
                except Exception as error:
                    future = Future()
                    future.set_exception(error)
                flying[future] = chunk, tries + 1
                if tries:
                    break
            for future in wait(flying, return_when=FIRST_COMPLETED).done:
                chunk, tries = flying.pop(future)
                try:
                    results, seconds = future.result()
                except (Exception, CancelledError) as error:
                    if tries < _TRIES:
                        suspects.extend((position, tries) for position in chunk)
                    else:
                        yield (
                            chunk[0],
                            SolverError(f"its worker failed {_TRIES} times ({type(error).__name__}: {error})"),
                        )
                    continue
                fair_share = (len(tasks) - start) // min(width, 8)
                size = max(1, min(int(0.5 * len(chunk) / max(seconds, 1e-6)), _LARGEST_CHUNK, fair_share))
                yield from zip(chunk, results, strict=True)
    finally:
        for future in flying:
            future.cancel()


def run_all(
    function: Callable[[Any], Any],
    tasks: Sequence[Any],
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    doing: str = "Solving",
) -> list[Any]:
    """One result or error per task, in order."""
    results: list[Any] = [None] * len(tasks)
    for done, (position, result) in enumerate(as_finished(function, tasks, jobs, executor), 1):
        results[position] = result
        if progress:
            progress(doing, done, len(tasks))
    return results


def unwrapped(results: list[Any]) -> list[Any]:
    """For work in which every task must succeed: raises the first error."""
    for result in results:
        if isinstance(result, LotmodeError):
            raise result
    return results
