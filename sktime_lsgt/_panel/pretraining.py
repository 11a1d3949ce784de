"""Learns a population's priors by empirical Bayes: fit its series, pool their draws, and repeat."""

from functools import partial

import numpy as np

from sktime_lsgt._calendar.periods import name_frequency
from sktime_lsgt._choices.regressors.wild import doubt_wild_x
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._inputs.values import to_floats
from sktime_lsgt._learning.pooling import FEWEST_SERIES, SeriesPosterior, pool_priors
from sktime_lsgt._learning.population import Population
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._panel.fitting import Tasks, read_series
from sktime_lsgt._panel.jobs import Runner, sort_out
from sktime_lsgt._panel.keys import Key
from sktime_lsgt._sampler.sweep import Budget
from sktime_lsgt._series.fit import fit_series
from sktime_lsgt._series.unitless import unitless_posterior
from sktime_lsgt._split.choice import choose_days
from sktime_lsgt._split.fit import daily_settings, lay_grid

_MOST_SERIES, _MOST_SPLIT_SERIES = 256, 32
_FEWEST_VALUES = 6
_N_ROUNDS = 3
# Many series make up for few draws of each.
_N_CHAINS, _N_BURNIN, _N_SAMPLES = 8, 32, 12
SHORTAGE = (
    "The panel is too small to learn from, so the priors stay as they were. It needs "
    f"{FEWEST_SERIES} series of one likelihood that vary, each with {_FEWEST_VALUES} values."
)


def learn_population(tasks: Tasks, settings: Settings, run: Runner) -> Population | None:
    """Learn from a sample of the series, or give None if too few are usable.

    The first round starts from any population in the settings.
    """
    # Seeds come from the labels, so the sample does not depend on the series' order.
    usable = [key for key in tasks if _is_usable(to_floats(tasks[key][0]))]
    chosen = sorted(usable, key=lambda key: (tasks[key][2], key.label))[:_MOST_SERIES]
    if len(chosen) < FEWEST_SERIES:
        return None
    histories = run("read", partial(read_series, settings), {key: tasks[key][:2] for key in chosen})
    if len(histories := sort_out(histories)[0]) < FEWEST_SERIES:
        return None
    histories = {key: doubt_wild_x(each, settings) for key, each in histories.items()}
    seeds = {key: tasks[key][2] for key in chosen}
    population = _learn(histories, seeds, settings, run, "pretrain")
    return population and _add_times_of_day(population, histories, seeds, settings, run)


def _add_times_of_day(
    population: Population,
    histories: dict[Key, History],
    seeds: dict[Key, int],
    settings: Settings,
    run: Runner,
) -> Population:
    """Learn from the daily series of each time of day too, if the training series would be split.

    A new series with too few days for that still needs the learnt priors of the single model.
    """
    unlearnt = settings._replace(population=None)
    found = {key: days for key, each in histories.items() if (days := choose_days(each, unlearnt))}
    split = dict(list(found.items())[:_MOST_SPLIT_SERIES])
    if len(split) < FEWEST_SERIES:
        return population
    grids = {key: lay_grid(histories[key], days, settings)[0] for key, days in split.items()}
    days = next(iter(split.values()))
    for slot in days.nodes.tolist():
        daily = {key: x.time_of_day(slot, x.candidates(settings)) for key, x in grids.items()}
        daily = {key: each for key, each in daily.items() if _is_usable(each.y)}
        own, time = daily_settings(settings, days, slot), str(days.label(slot))
        if len(daily) >= FEWEST_SERIES and (
            pretrained := _learn(daily, seeds, own, run, f"at {time}")
        ):
            population = population.with_time_of_day(time, pretrained)
    return population


def _learn(
    histories: dict[Key, History],
    seeds: dict[Key, int],
    settings: Settings,
    run: Runner,
    title: str,
) -> Population | None:
    frequency = name_frequency(next(iter(histories.values())).timeline.freq)
    population = settings.population or Population(frequency, {})
    given = settings.budget
    budget = Budget(
        _N_CHAINS, min(given.n_burnin, _N_BURNIN), min(given.n_samples, _N_SAMPLES), draws_only=True
    )
    for k in range(_N_ROUNDS):
        job = partial(_examine, settings._replace(population=population, budget=budget))
        arguments = {key: (history, seeds[key] + k + 1) for key, history in histories.items()}
        groups: dict[str, list[SeriesPosterior]] = {}
        results = run(f"{title}, round {k + 1} of {_N_ROUNDS}", job, arguments)
        for each in sort_out(results)[0].values():
            groups.setdefault(each.likelihood, []).append(each)
        learnt = {name: found for name in groups if (found := pool_priors(groups[name]))}
        population = Population(frequency, learnt)
    return population if population.learnt else None


def _is_usable(values: Floats) -> bool:
    values = values[~np.isnan(values)]
    return len(values) >= _FEWEST_VALUES and bool((values != values[0]).any())


def _examine(settings: Settings, history: History, seed: int) -> SeriesPosterior:
    fitted, known = fit_series(history, settings, seed)[0], settings.population
    assert known is not None
    return unitless_posterior(fitted, known.priors_for(fitted.likelihood, known.frequency))
