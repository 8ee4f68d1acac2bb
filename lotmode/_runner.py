"""Runs many independent tasks on this machine's cores or on any executor. Batches, studies and sweeps share it."""

import time
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from functools import partial
from typing import Any

from lotmode._checks import checked
from lotmode.errors import LotmodeError, SolverError

Progress = Callable[[str, float, float], None]
"""Called with what is being done, how much is done, and the total."""
Submit = Callable[..., Future[Any]]

_WORTH_A_POOL = 4.0
"""Seconds of remaining work that repay starting worker processes."""
_LARGEST_CHUNK = 100
_MOST_IN_FLIGHT = 256
_TRIES = 3
_PATIENCE = 2.0
"""Seconds without a result, after which we check that the executor is still there."""


class ExecutorLost(SolverError):
    """The executor takes no more work, as when a cluster's scheduler has died."""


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
        yield from _distribute(function, tasks, 0, partial(_submit, executor), _MOST_IN_FLIGHT)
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
            yield from _distribute(function, tasks, done, partial(_submit_locally, jobs), 2 * jobs)
        except BaseException:
            loky.get_reusable_executor(jobs, kill_workers=True).shutdown(wait=False, kill_workers=True)
            raise


def _submit(executor: Executor, *call: Any) -> Future[Any]:
    try:
        return executor.submit(*call)
    except Exception as error:
        # One task can be at fault, as when it cannot be pickled. An empty one cannot.
        try:
            executor.submit(int).cancel()
        except Exception:
            cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
            raise ExecutorLost(f"the scheduler or executor was lost ({cause}); start it again") from None
        return _failed(error)


def _submit_locally(jobs: int, *call: Any) -> Future[Any]:
    import loky

    try:
        return loky.get_reusable_executor(jobs).submit(*call)
    except Exception as error:
        return _failed(error)


def _failed(error: Exception) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_exception(error)
    return future


def _next_finished(flying: Collection[Future[Any]], submit: Submit) -> set[Future[Any]]:
    """A cluster that has lost its scheduler never answers, but it refuses new work."""
    while not (done := wait(flying, timeout=_PATIENCE, return_when=FIRST_COMPLETED).done):
        submit(int).cancel()
    return done


def _distribute(
    function: Callable[[Any], Any], tasks: Sequence[Any], start: int, submit: Submit, width: int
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
                flying[submit(_run_chunk, function, [tasks[k] for k in chunk])] = chunk, tries + 1
                if tries:
                    break
            for future in _next_finished(flying, submit):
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
    results: dict[int, Any] = {}
    try:
        for position, result in as_finished(function, tasks, jobs, executor):
            results[position] = result
            if progress:
                progress(doing, len(results), len(tasks))
    except ExecutorLost as error:
        results = dict.fromkeys(range(len(tasks)), error) | results
    return [results[position] for position in range(len(tasks))]


def unwrapped(results: list[Any]) -> list[Any]:
    """For work in which every task must succeed: raises the first error."""
    for result in results:
        if isinstance(result, LotmodeError):
            raise result
    return results
