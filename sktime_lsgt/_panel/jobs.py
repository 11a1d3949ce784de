"""Runs a job for each series, in batches, on one of sktime's backends."""

import sys
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from sktime.utils.parallel import parallelize

from sktime_lsgt._panel.keys import Key

# Series between two reports of progress.
_WAVE = 250
# Series travel in batches, since sending one costs a fair part of predicting it.
_FEWEST_BATCHES, _LARGEST_BATCH = 32, 10


class Failure(NamedTuple):
    """The message of an error, in place of a series' result."""

    message: str


class Runner(NamedTuple):
    """The backend and its parameters, as in sktime's config."""

    backend: str | None
    params: dict[str, Any] | None
    verbose: bool
    forgives: bool = False  # Whether an error in one of several series gives a `Failure`.

    def __call__(self, title: str, job: Callable, tasks: Mapping[Key, tuple]) -> dict[Key, Any]:
        """Call a job with each series' arguments. An error names the series at fault."""
        if list(tasks) == [Key(None, None)]:
            return {key: job(*arguments) for key, arguments in tasks.items()}
        due, results, meta = list(tasks.items()), [], {"job": job, "forgives": self.forgives}
        wave = _WAVE if self.verbose else len(due)
        size = min(max(len(due) // _FEWEST_BATCHES, 1), _LARGEST_BATCH)
        for start in range(0, len(due), wave):
            now = due[start : start + wave]
            batches = [now[first : first + size] for first in range(0, len(now), size)]
            for done in parallelize(_run_batch, batches, meta, self.backend, self.params):
                results += done
            if self.verbose:
                end = "\n" if len(results) == len(due) else ""
                print(f"\r{title}: {len(results)} of {len(due)} series", end=end, file=sys.stderr)
        return dict(zip(tasks, results, strict=True))


def sort_out(results: dict[Key, Any]) -> tuple[dict[Key, Any], dict[Key, str]]:
    """Separate the results from the messages of the failures."""
    errors = {key: each.message for key, each in results.items() if isinstance(each, Failure)}
    return {key: each for key, each in results.items() if key not in errors}, errors


def _run_batch(batch: list[tuple[Key, tuple[Any, ...]]], meta: dict[str, Any]) -> list[Any]:
    results = []
    for key, arguments in batch:
        try:
            results.append(meta["job"](*arguments))
        except (ValueError, TypeError) as error:
            if not meta["forgives"]:
                kind = ValueError if isinstance(error, ValueError) else TypeError
                raise kind(f"In {key}: {error}") from error
            results.append(Failure(str(error)))
    return results
