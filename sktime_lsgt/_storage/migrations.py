"""The chain of steps from each older format to the next. Each fills in every field that it adds.

The values here describe what old models did, so they never follow a default of the package.
"""

from typing import Any

import numpy as np
import pandas as pd

from sktime_lsgt._panel.panel import Panel, list_keys
from sktime_lsgt._storage.codec import Stored, decode_panel, encode_panel, within

FORMAT = 8
# The parameters that some released forecasters lack.
_LATER_PARAMETERS = {
    "robust": True,
    "holidays": None,
    "likelihood": "student-t",
    "point": "median",
    "bounds": None,
    "pool": False,
    "by_time_of_day": "auto",
    "effects": "auto",
    "on_error": "raise",
}
_GONE = "_stored", "forecasters_", "sp_", "shift_", "scale_", "_y_name", "_fault"


def save(attributes: dict[str, Any]) -> dict[str, Any]:
    """Put plain data in the place of a forecaster's panel."""
    state = {name: x for name, x in attributes.items() if name not in ("_kept", "forecasters_")}
    if "_kept" in attributes:
        state["_stored"] = encode_panel(attributes["_kept"]) | {"format": FORMAT}
    return state


def load(state: dict[str, Any]) -> dict[str, Any]:
    """Give a forecaster's attributes from its state in any format."""
    attributes = _LATER_PARAMETERS | {name: x for name, x in state.items() if name not in _GONE}
    if "forecasters_" in state:  # Format 1 let sktime split a panel. Its parts are loaded by now.
        kept = {name: x for name, x in attributes.items() if type(x).__name__ != "VectorizedDF"}
        return kept | {"_kept": _join_format_1(state["forecasters_"])}
    if not (stored := state.get("_stored")):
        return attributes
    if (version := stored["format"]) > FORMAT:
        raise ValueError(
            f"This model was saved in format {version}, and this release reads formats up to "
            f"{FORMAT}. Upgrade sktime_lsgt."
        )
    if version == 1:
        seen = state["_y_metadata"]
        name = state["_y_name"] if seen["mtype"] == "pd.Series" else seen["feature_names"][0]
        columns = pd.Index([name], tupleize_cols=False)
        stored = {"rows": None, "columns": columns, "series": [stored]}
    series = stored["series"]
    for later, step in {2: _to_2, 3: _to_3, 4: _to_4, 5: _to_5, 6: _to_6, 8: _to_8}.items():
        series = [step(each) if each and version < later else each for each in series]
    stored = (
        {"population": None, "seed": None, "errors": {}, "faults": {}} | stored | {"series": series}
    )
    return attributes | {"_kept": decode_panel(stored)}


def _join_format_1(table: pd.DataFrame) -> Panel:
    parts = [each._panel() for each in table.to_numpy().ravel()]
    rows = None if list(table.index) == ["forecasters"] else table.index
    columns = table.columns if table.shape[1] > 1 else parts[0].columns
    series = dict(zip(list_keys(rows, columns), (each.first for each in parts), strict=True))
    return Panel(rows, columns, series, {}, {}, None, None)


def _fill(record: Stored, **fields: Any) -> Stored:
    """Add the fields that a record lacks. A dict goes to the record or the records of that name."""
    filled = fields | record
    for name, inner in fields.items():
        if type(inner) is dict and (own := record[name]):
            is_one = type(own) is dict
            filled[name] = _fill(own, **inner) if is_one else tuple(_fill(x, **inner) for x in own)
    return filled


def _to_2(model: Stored) -> Stored:
    """Format 1 has no running scale, calendar or categories, and λ is its AR weight."""
    seasons, draws = model["structure"]["seasons"], dict(model["draws"])
    if model["structure"]["autoregressive"]:
        draws["ar"] = draws.pop("lambda_")
    n, periods = model["structure"]["n_regressors"], [each["period"] for each in seasons]
    return _fill(
        model | {"draws": draws},
        start=0,
        false_trend=0.0,
        root_seed=model["seed"],
        cycles=tuple({"length": m, "n_slots": m, "kind": "steps", "offset": 0.0} for m in periods),
        holidays=None,
        history={"categories": [None] * n, "timeline": {"clock": None}},
        standardiser={"source": np.arange(n), "code": np.full(n, -1)},
        structure={"has_local_trend": not seasons, "gauge": None, "n_holidays": 0},
    )


def _to_3(model: Stored) -> Stored:
    """Format 2 has no counts, bounds or learnt priors."""
    return _fill(
        model,
        scaling={"bounds": (-np.inf, np.inf), "bends": (), "counts": False},
        structure={"counts": False, "centres": (), "seasons": {"even": False, "profile": ()}},
    )


def _to_4(model: Stored) -> Stored:
    """Format 4 numbers the ways to make paths, as editions."""
    return _fill(model, edition=1, holidays={"years": None})


def _to_5(series: Stored) -> Stored:
    """Format 4 has no edges in its seasons, and its regressors have no range or closures."""
    endless = {"low": np.empty(0), "high": np.empty(0), "carry": 1.0, "closures": ()}
    if "parts" not in series:
        return _fill(series, standardiser=endless, structure={"seasons": {"edges": ()}})
    parts = [_to_5(each) if type(each) is dict else each for each in series["parts"]]
    models = {"parts": parts, "overall": _to_5(series["overall"])}
    return _fill(series | models, standardiser=endless)


def _to_6(series: Stored) -> Stored:
    """Format 6 tags its records, names its terms, and has settings in place of editions."""
    if "parts" not in series:
        return _model_to_6(series) | {"record": "single"}
    n_nodes, persistence = len(series["parts"]), series["persistence"]
    parts = {k * series["days"]["n_slots"] // n_nodes: x for k, x in enumerate(series["parts"])}
    rates = persistence["rates"] if series["overall"]["edition"] < 4 else []
    streams = tuple(1 + round(-100 / np.log(rate)) for rate in rates)
    return _inputs_to_6(series) | {
        "record": "split",
        "days": _tag("days", series["days"], by_sun=False),
        "first_mean": series["first_seen"],
        "offsets": series["offsets"][None],
        "spreads": 0 * series["offsets"][None],
        "joins": {"memory": 3 * series["days"]["n_slots"], "width": 1.0},
        "overall": _model_to_6(series["overall"]),
        "models": {slot: _model_to_6(x) for slot, x in parts.items() if type(x) is dict},
        "constants": {slot: x for slot, x in parts.items() if isinstance(x, float)},
        "persistence": _tag("persistence", persistence, streams=streams),
    }


def _inputs_to_6(series: Stored) -> Stored:
    history, standardiser = series["history"], series["standardiser"]
    timeline = _tag("timeline", history["timeline"])
    curves = dict.fromkeys(("low", "high", "centre", "tilt", "weight"), np.empty(0))
    straight = {
        "outer_slope": standardiser["carry"],
        "delayed": (),
        "curves": _tag("curves", curves, regressor=np.empty(0, np.int64)),
        "autocorrelation": 0.0,
        "unknown_stretch": 1.0,
        "directions": (),
    }
    return series | {
        "history": _tag("history", history, timeline=timeline, delayed=()),
        "standardiser": _tag("standardiser", standardiser, **straight),
    }


def _model_to_6(model: Stored) -> Stored:
    model, old, edition = _inputs_to_6(model), model["structure"], model["edition"]
    # Edition 1 dealt its draws by lane only if they repeat.
    redrawn = model["draws"]["log_dispersion" if old["counts"] else "chi2"]
    repeats = bool((redrawn[:, 1:] == redrawn[:, :-1]).all(axis=0).any())
    paths = {"headroom": np.log(2) if edition > 1 else np.inf, "reports_slope": edition > 2}
    links = [{"edge": edge, "width": width} for edge, width in model["scaling"]["bends"]]
    calendar = {
        "timeline": model["history"]["timeline"],
        "cycles": tuple(_tag("cycle", each) for each in model["cycles"]),
        "holidays": _tag("holidays", model["holidays"], weekend=(5, 6)),
    }
    gauge = old["gauge"]
    structure = {
        "seasons": tuple(_tag("basis", each) for each in old["seasons"]),
        "regression": _list_terms(model),
        "running": gauge and _tag("running", gauge, robust=gauge["holds_back"], trusting=False),
        "anchor_rate": 0.0,
        "wary": (),
        "learnt_scales": {},  # Only the sampler reads them.
        "signs": (),
    }
    return model | {
        "record": "model",
        "left_out": np.empty(0, np.int64),
        "drift_correction": model["false_trend"],
        "paths": _tag("paths", paths, deals_by_lane=edition > 1 or repeats),
        "scaling": _tag("scaling", model["scaling"], links=tuple(_tag("link", x) for x in links)),
        "calendar": _tag("calendar", calendar),
        "structure": _tag("structure", old, **structure),
    }


def _list_terms(model: Stored) -> tuple[Stored, ...]:
    """Give each regressor its one column, and the holidays the rest."""
    history, standardiser, terms = model["history"], model["standardiser"], []
    for k, (source, code) in enumerate(
        zip(standardiser["source"], standardiser["code"], strict=True)
    ):
        category = "" if code < 0 else f"={history['categories'][source][code]}"
        terms.append(("regressor", f"{history['columns'][source]}{category}", range(k, k + 1)))
    if rest := range(len(terms), model["structure"]["n_regressors"]):
        terms.append(("holidays", "holidays", rest))
    return tuple(_tag("term", {"kind": k, "name": n, "columns": c}, group=k) for k, n, c in terms)


def _to_8(series: Stored) -> Stored:
    """Format 8 gathers the older switches. It has error shapes, X's limits, fades, trading days."""
    exact = {"timeline": series["history"]["timeline"] | {"lead": None}}
    old = series["standardiser"]
    series = series | {"history": series["history"] | exact}
    series = series | {"standardiser": old | {"unknown_inflation": old["unknown_stretch"]}}
    series = _fill(series, history={"wild_x": ()}, left_out=np.empty(0, np.int64))
    if series["record"] != "split":
        old = series["structure"]
        structure = old | {"legacy": _to_legacy(series, {}), "weekly": old["wary"]}
        students = dict.fromkeys(("errors", "taken", "limits"), np.empty(0))
        lasting = {
            "middle": np.inf,
            "width": 1.0,
            "is_bell": False,
            "height": 1.0,
            "fresh_start": 0.0,
        }
        structure |= {"x_limits": (-np.inf, np.inf), "settling": _tag("settling", lasting)}
        holidays = (old := series["calendar"]["holidays"]) and old | {"alone": (), "swapped": ()}
        return series | {
            "structure": structure | {"assumed": {}},
            "calendar": series["calendar"] | exact | {"trading_days": (), "holidays": holidays},
            "surplus_trend": series["drift_correction"],
            "shape": _tag("shape", students, share=0.0),
            "recurring_steps": _tag("steps", {"chance": 0.0, "size": 0.0}),
        }
    joins, models = series["joins"], within(_to_8, series["models"])
    legacy = _to_legacy(series["overall"], joins, series["persistence"]["streams"])
    return (
        joins | series | {"overall": _to_8(series["overall"]), "models": models, "legacy": legacy}
    )


def _to_legacy(model: Stored, joins: Stored, streams: tuple[int, ...] = ()) -> Stored:
    """Turn round the switches of what a model had. One that its format lacks is off."""
    had = (model["structure"]["running"] or {}) | model["paths"] | joins
    lacks = {
        "smooths_slot_jumps": "slots_step",
        "trusts_unknown_x": "shrinks",
        "deals_in_turn": "deals_by_lane",
        "reports_trend_term": "reports_slope",
        "borrows_x": "own_x",
        "rounds_counts": "dithers",
        "drops_runs": "carries_runs",
    }
    switches = {name: not had.get(old) for name, old in lacks.items()}
    switches |= dict.fromkeys(("averages_counts", "offsets_by_recent_size", "rises_unevenly"), True)
    return _tag("legacy", switches, has_no_ceiling=had["headroom"] == np.inf, streams=streams)


def _tag(tag: str, record: Any, **fields: Any) -> Any:
    return record and record | fields | {"record": tag}
