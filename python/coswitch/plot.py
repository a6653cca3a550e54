"""Figures for papers, with the colours and markers of the pages.

It needs the extra: `pip install 'coswitch[plot]'`. Each function draws on `ax`, or on Matplotlib's current
axes, and returns those axes. `matplotlib.pyplot.savefig("figure.pdf")` then saves the figure for LaTeX.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from . import _native
from ._native import Error
from ._results import Result

__all__ = ["cdf", "classes", "speedup", "sweep"]

_METRICS = {
    "cct": ("CCT", "coflows"),
    "jct": ("JCT", "jobs"),
    "fct": ("FCT", "flows"),
    "packet_latency": ("Packet latency", "packets"),
}
_CLASSES = ["short_narrow", "long_narrow", "short_wide", "long_wide"]

# The pages' markers, by their names in plotly.js. A shape that Matplotlib lacks is given by its corners.
_MARKERS: dict[str, Any] = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "triangle-up": "^",
    "triangle-down": "v",
    "triangle-left": "<",
    "triangle-right": ">",
    "cross": "P",
    "x": "X",
    "star": "*",
    "hexagon": "h",
    "pentagon": "p",
    "diamond-tall": "d",
    "hexagram": (6, 1, 0),
    "star-square": (4, 1, 45),
    "diamond-wide": [(-2, 0), (0, 1), (2, 0), (0, -1), (-2, 0)],
    "hourglass": [(-1, 1), (1, 1), (-1, -1), (1, -1), (-1, 1)],
    "bowtie": [(-1, 1), (-1, -1), (1, 1), (1, -1), (-1, 1)],
    "triangle-sw": [(-1, 1), (-1, -1), (1, -1), (-1, 1)],
    "triangle-ne": [(-1, 1), (1, 1), (1, -1), (-1, 1)],
}

Run = Mapping[str, Any]


def cdf(result: Result, of: str = "cct", *, ax: Axes | None = None) -> Axes:
    """The CDF of `cct`, `jct`, `fct` or `packet_latency` under each scheduler of a run or a comparison."""
    runs, ax = _runs(result), ax or plt.gca()
    if of not in _METRICS or of not in runs[0]:
        raise Error(f"these results have CDFs of {', '.join(key for key in _METRICS if key in runs[0])}")
    curves = []
    for look, buckets in zip(_looks(runs), result._results.histograms(of), strict=True):
        times, counts = np.array(buckets).T
        curves.append(_steps(ax, times, counts, look))
    name, things = _METRICS[of]
    ax.set(xscale="log", xlabel=f"{name} (slots)", ylabel=f"Fraction of {things}", ylim=(0, 1.02))
    return _with_legend(ax, curves, runs)


def speedup(result: Result, *, ax: Axes | None = None) -> Axes:
    """The CDF, over coflows, of each scheduler's speedup: the baseline's CCT divided by its own."""
    runs, ax = _runs(result), ax or plt.gca()
    base = _baseline(runs)
    if base is None:
        raise Error('a speedup needs a baseline, as in compare(workload, baseline="aalo")')
    ccts, looks = np.array(result._results.ccts()), _looks(runs)
    others = [place for place in range(len(runs)) if place != base]
    curves = []
    for place in others:
        ratios, counts = np.unique(ccts[base] / ccts[place], return_counts=True)
        curves.append(_steps(ax, ratios, counts, looks[place]))
    ax.axvline(1, color="black", linestyle=":", linewidth=0.8)
    ax.set(xscale="log", ylabel="Fraction of coflows", ylim=(0, 1.02))
    ax.set_xlabel(f"Speedup over {_text(runs[base]['scheduler'])}")
    return _with_legend(ax, curves, [runs[place] for place in others])


def classes(result: Result, *, ax: Axes | None = None) -> Axes:
    """Bars for each class of coflow: each scheduler's speedup, or its mean CCT if there is no baseline."""
    runs, ax = _runs(result), ax or plt.gca()
    base, looks = _baseline(runs), _looks(runs)
    present = [key for key in _CLASSES if runs[0]["classes"][key]["count"]]
    means = np.array([[run["classes"][key]["mean"] for key in present] for run in runs])
    if base is None:
        heights = np.column_stack([means, [run["cct"]["mean"] for run in runs]])
        ax.set(yscale="log", ylabel="Mean CCT (slots)")
    else:
        heights = np.column_stack([means[base] / means, [run["speedup"]["of_mean"] for run in runs]])
        ax.axhline(1, color="black", linestyle=":", linewidth=0.8)
        ax.set_ylabel(f"Speedup over {_text(runs[base]['scheduler'])}")
    shown = [place for place in range(len(runs)) if place != base]
    bars = [_bars(ax, nth, len(shown), heights[place], None, looks[place]) for nth, place in enumerate(shown)]
    labels = [key.capitalize().replace("_", ",\n") for key in present] + ["All"]
    ax.set_xticks(range(len(labels)), labels)
    return _with_legend(ax, bars, [runs[place] for place in shown], beside=True)


def sweep(result: Result, measure: str | None = None, *, ax: Axes | None = None, **at: Any) -> Axes:
    """A measure against the last axis of a sweep, with its 95% intervals.

    The measure is by default the mean of JCT, of CCT or of packet latency. Give each other axis a value as
    a keyword, as in `sweep(result, "cct_p95", ports=32)`.
    """
    if "groups" not in result:
        raise Error("these are not the results of a finished sweep")
    axes, ax = result["axes"], ax or plt.gca()
    free = [axis for axis in axes if axis not in at]
    if len(free) > 1 or not set(at) <= set(axes):
        raise Error(f"give a value to all but one of the axes, which are {', '.join(axes)}")
    points = [(dict(zip(axes, group["point"], strict=True)), group) for group in result["groups"]]
    chosen = [(point, group) for point, group in points if all(_same(point[key], at[key]) for key in at)]
    known = {key for _, group in chosen for key in group["measures"]}
    measure = measure or next(
        (key for key in ["jct_mean", "cct_mean"] if key in known), "packet_latency_mean"
    )
    if measure not in known:
        raise Error(f"the sweep has no `{measure}` at that point")

    values = list(dict.fromkeys(point[free[0]] if free else "" for point, _ in chosen))
    runs = list({group["scheduler"]: group for _, group in chosen}.values())
    numbers = [_number(value) for value in values]
    is_curve, drawn = len(values) > 2 and not np.isnan(numbers).any(), []
    for nth, (run, look) in enumerate(zip(runs, _looks(runs), strict=True)):
        own = [
            group["measures"].get(measure, {})
            for _, group in chosen
            if group["scheduler"] == run["scheduler"]
        ]
        means, errors = (np.array([one.get(key) for one in own], float) for key in ["mean", "ci95"])
        if is_curve:
            rising = np.argsort(numbers)
            x, style = np.array(numbers)[rising], _line(look)
            ax.errorbar(x, means[rising], errors[rising], fmt="none", ecolor=style["color"], capsize=2)
            drawn += ax.plot(x, means[rising], **style)
        else:
            drawn.append(_bars(ax, nth, len(runs), means, errors, look))
    if not is_curve:
        ax.set_xticks(range(len(values)), [_text(value) for value in values])
    label = _native.measure_label(measure, result["baseline"] or "")
    ax.set(xlabel=free[0].replace("_", " ").capitalize() if free else "", ylabel=_text(label))
    return _with_legend(ax, drawn, runs, beside=not is_curve)


def _number(value: Any) -> float:
    try:
        return float(value)
    except ValueError:
        return np.nan


def _same(written: str, value: Any) -> bool:
    return written.lower() == str(value).lower() or _number(written) == _number(value)


def _runs(result: Result) -> list[Run]:
    runs: list[Run] = result.get("runs", [result.summary])
    if "classes" not in runs[0]:
        raise Error("this figure needs the results of run, compare or check")
    return runs


def _baseline(runs: Sequence[Run]) -> int | None:
    return next((place for place, run in enumerate(runs) if run.get("baseline") == run["scheduler"]), None)


def _looks(runs: Sequence[Run]) -> list[Any]:
    return list(json.loads(_native.looks([run["scheduler"] for run in runs])))


def _text(name: str) -> str:
    """A name that Matplotlib will not read as a formula, nor LaTeX as markup if it sets the text."""
    return _native.in_latex(name) if plt.rcParams["text.usetex"] else name.replace("$", r"\$")


def _line(look: Any) -> dict[str, Any]:
    line, marker = look["line"], look["marker"]
    dashes = [int(length.removesuffix("px")) / 1.5 for length in line["dash"].split(",") if length != "solid"]
    return {
        "color": line["color"],
        "linestyle": (0, dashes) if dashes else "-",
        "linewidth": 1.3,
        "marker": _MARKERS[marker["symbol"]],
        "markerfacecolor": marker["color"],
        "markersize": 5,
    }


def _steps(ax: Axes, values: Any, counts: Any, look: Any) -> Any:
    """The CDF of ascending values that come so many times each, with a few markers along it."""
    shares = np.append(0, np.cumsum(counts) / np.sum(counts))
    marked = np.unique(np.searchsorted(shares, [0.15, 0.35, 0.55, 0.75, 0.95])).tolist()
    return ax.plot(
        np.append(values[0], values), shares, drawstyle="steps-post", markevery=marked, **_line(look)
    )[0]


def _bars(ax: Axes, nth: int, count: int, heights: Any, errors: Any, look: Any) -> Any:
    width = 0.8 / count
    places = np.arange(len(heights)) + (nth + 0.5) * width - 0.4
    fill = {
        "color": look["fill"]["color"],
        "hatch": 4 * look["fill"]["pattern"]["shape"],
        "edgecolor": "white",
    }
    return ax.bar(places, heights, width, yerr=errors, linewidth=0.3, **fill)


def _with_legend(ax: Axes, drawn: Sequence[Any], runs: Sequence[Run], *, beside: bool = False) -> Axes:
    """Bars leave no free corner, so their legend goes beside the axes."""
    names = [_text(run["scheduler"]) + (" (fluid)" if run["model"] == "fluid" else "") for run in runs]
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if beside else {}
    ax.legend(drawn, names, frameon=False, fontsize="small", **place)
    return ax
