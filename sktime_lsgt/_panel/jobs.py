"""Runs a job for each series, in batches, on whatever a `Runner` maps with."""

import sys
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

from sktime_lsgt._panel.keys import Key

# Series between two reports of progress.
_WAVE = 250
# Series travel in batches, since sending one costs a fair part of predicting it.
_FEWEST_BATCHES, _LARGEST_BATCH = 32, 10

Job = Callable[..., Any]
Batch = list[tuple[Key, tuple[Any, ...]]]


class Failure(NamedTuple):
    """The message of an error, in place of a series' result."""

    message: str


class Runner(NamedTuple):
    """`map(function, batches, job)` must give `function(batch, job)` for each batch, in order."""

    map: Callable[[Callable[[Batch, Job], list[Any]], list[Batch], Job], Iterable[list[Any]]]
    verbose: bool
    forgives: bool = False  # Whether an error in one of several series gives a `Failure`.

    def __call__(
        self, title: str, job: Job, tasks: Mapping[Key, tuple[Any, ...]]
    ) -> dict[Key, Any]:
        """Call a job with each series' arguments. An error names the series at fault."""
        if list(tasks) == [Key(None, None)]:
            return {key: job(*arguments) for key, arguments in tasks.items()}
        due, results = list(tasks.items()), []
        job = partial(_forgiving, job) if self.forgives else job
        wave = _WAVE if self.verbose else len(due)
        size = min(max(len(due) // _FEWEST_BATCHES, 1), _LARGEST_BATCH)
        for start in range(0, len(due), wave):
            now = due[start : start + wave]
            batches = [now[first : first + size] for first in range(0, len(now), size)]
            results += [result for done in self.map(_run_batch, batches, job) for result in done]
            if self.verbose:
                end = "\n" if len(results) == len(due) else ""
                print(f"\r{title}: {len(results)} of {len(due)} series", end=end, file=sys.stderr)
        return dict(zip(tasks, results, strict=True))


def sort_out(results: dict[Key, Any]) -> tuple[dict[Key, Any], dict[Key, str]]:
    """Separate the results from the messages of the failures."""
    errors = {key: each.message for key, each in results.items() if isinstance(each, Failure)}
    return {key: each for key, each in results.items() if key not in errors}, errors


def _forgiving(job: Job, *arguments: Any) -> Any:
    try:
        return job(*arguments)
    except (ValueError, TypeError) as error:
        return Failure(str(error))


def _run_batch(batch: Batch, job: Job) -> list[Any]:
    results = []
    for key, arguments in batch:
        try:
            results.append(job(*arguments))
        except (ValueError, TypeError) as error:
            kind = ValueError if isinstance(error, ValueError) else TypeError
            raise kind(f"In {key}: {error}") from error
    return results
