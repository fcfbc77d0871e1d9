"""The drawing of each kind of plot, from a plain DataFrame onto Matplotlib axes."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from recapture.display.charts import COLOURS, Panels
from recapture.display.terminal import printable

BLUE, ORANGE, GREEN, _, SKY, _, BLACK = COLOURS
SIZE = "Population size, N"
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^v"


def text(value: object, width: int = 200) -> str:
    """A user's text, which Matplotlib must neither typeset as mathematics nor hide."""
    lines = textwrap.wrap(printable(str(value)), width, max_lines=3, placeholder="…")
    shown = "\n".join(lines).replace("$", r"\$")
    return f" {shown}" if shown.startswith("_") else shown


def captures(ax: Axes, frame: pd.DataFrame, ylabel: str) -> None:
    """The first column is the x axis. The rest stack as bars, apart from "seen so far"."""
    x, base = frame.iloc[:, 0], np.zeros(len(frame))
    bars = [name for name in frame.columns[1:] if name != "seen so far"]
    for name, colour in zip(bars, (BLUE, ORANGE), strict=False):
        ax.bar(x, frame[name], bottom=base, color=colour, label=name if frame[name].any() else None)
        base = base + frame[name]
    if "seen so far" in frame:
        ax.plot(x, frame["seen so far"], "o-", color=BLACK, markersize=3, label="seen so far")
        add_legend(ax)
    _label(ax, x.name.replace("_", " ").capitalize(), ylabel, whole_x=True)
    ax.yaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True))


def upset(
    axes: Panels, frame: pd.DataFrame, names: list[str], sizes: list[int], others: int
) -> None:
    """A bar for the `individuals` on each combination of `lists`, over dots that say which."""
    bars, dots = np.ravel(axes)
    x, order = np.arange(len(frame)), np.argsort(sizes, kind="stable")[::-1]
    drawn = bars.bar(x, frame["individuals"], color=BLUE)
    bars.bar_label(drawn, fontsize=7, padding=2, rotation=90 if len(frame) > 15 else 0, fmt="%d")
    bars.set(xticks=[], ylabel="Individuals on just these lists", ymargin=0.15)
    if others:
        bars.set_title(f"{others} more are on rarer combinations")
    for place, lists in zip(x, frame["lists"], strict=True):
        rows = [row for row, j in enumerate(order) if lists[j] == "1"]
        dots.plot(np.full(len(names), place), range(len(names)), "o", color="0.87", markersize=6)
        dots.plot(np.full(len(rows), place), rows, "o-", color=BLACK, markersize=6)
    _rows(dots, pd.Series([f"{names[j]} ({sizes[j]})" for j in order]))
    dots.set(xticks=[], xlabel="Combination of lists", ylabel="List")
    dots.tick_params(length=0)
    dots.spines[:].set_visible(False)
    for ax in (bars, dots):
        ax.set_xlim(-0.7, len(frame) - 0.3)
    if (grid := dots.get_gridspec()) is not None and grid.get_geometry() == (2, 1):
        grid.set_height_ratios([10, len(names) + 1])


def distribution(
    ax: Axes,
    frame: pd.DataFrame,
    seen: float,
    estimate: float,
    ylabel: str,
    title: str,
    log: bool,
    xlabel: str = SIZE,
    marks: tuple[str, str] = ("number seen", "estimate"),
) -> None:
    """Bars from `first` to `last`, darker where `inside` the interval, and any `prior`."""
    left, width = frame["first"] - 0.5, frame["last"] - frame["first"] + 1
    single = bool((width == 1).all()) and not log
    gap = 0.12 if single else 0
    for inside, colour, name in ((True, BLUE, "in the interval"), (False, SKY, None)):
        rows = frame["inside"] == inside
        ax.bar(
            left[rows] + gap,
            frame["probability"][rows],
            width[rows] - 2 * gap,
            align="edge",
            color=colour,
            label=name if rows.any() else None,
        )
    if "prior" in frame:
        ax.plot(left + width / 2, frame["prior"], "--", color=ORANGE, label="prior, scaled")
    if seen:
        ax.axvline(seen, color=GREEN, linestyle=":", label=marks[0])
    ax.axvline(estimate, color=BLACK, linewidth=1, label=marks[1])
    _label(ax, xlabel, ylabel if single else f"{ylabel} in each bar", whole_x=True, log=log)
    ax.set_xlim(
        left.iloc[0] / 1.1 if log else left.iloc[0] - width.sum() / 30, (left + width).iloc[-1]
    )
    add_legend(ax, title)


def curves(ax: Axes, frame: pd.DataFrame, cut: float, log: bool) -> None:
    """A line for each column after N."""
    for i, name in enumerate(frame.columns[1:]):
        ax.plot(frame["N"], frame[name], _DASHES[i % 4], label=text(name))
    ax.axhline(cut, color="grey", linewidth=0.8, label="limit of the interval")
    ax.set_ylim(0, 1.05)
    _label(ax, SIZE, "Likelihood, relative to its maximum", whole_x=True, log=log)
    add_legend(ax)


def series(
    ax: Axes,
    frame: pd.DataFrame,
    xlabel: str,
    ylabel: str,
    joined: bool = False,
    target: float | None = None,
) -> None:
    """`estimate` against `x` with its limits, in a colour for each `series`."""
    kinds = list(frame.groupby("series", sort=False))
    named = not pd.api.types.is_numeric_dtype(frame["x"])
    levels = list(dict.fromkeys(frame["x"]))
    for i, (name, rows) in enumerate(kinds):
        x = rows["x"].map(levels.index).astype(float) if named else rows["x"]
        colour, label = COLOURS[i % len(COLOURS)], text(name, 40)
        if joined and not named:
            marker = _MARKERS[i % 5] if len(rows) < 20 else ""
            ax.plot(
                x,
                rows["estimate"],
                marker + _DASHES[i % 4],
                color=colour,
                markersize=3,
                label=label,
            )
            ax.fill_between(x, rows["lower"], rows["upper"], color=colour, alpha=0.2, linewidth=0)
        else:
            x = x + 0.3 * (i - (len(kinds) - 1) / 2) / len(kinds)
            ax.vlines(x, rows["lower"], rows["upper"], color=colour)
            ax.plot(x, rows["estimate"], _MARKERS[i % 5], color=colour, markersize=4, label=label)
    _label(ax, text(xlabel), text(ylabel), whole_x=not named and bool((frame["x"] % 1 == 0).all()))
    if named:
        step = -(-len(levels) // 30)
        turned = {"rotation": 90} if len(levels) > 6 else {}
        ax.set_xticks(
            range(0, len(levels), step),
            [text(x, 24 if turned else 14) for x in levels[::step]],
            **turned,
        )
        ax.set_xlim(-0.5, len(levels) - 0.5)
    if target is not None:
        ax.axhline(target, color="grey", linewidth=0.8)
    if frame["lower"].fillna(0).min() >= 0 and not (target and frame["lower"].notna().any()):
        ax.set_ylim(bottom=0)
    if 1 < len(kinds) <= 12:
        add_legend(ax)


def through_time(
    axes: Panels, frame: pd.DataFrame, ticks: Mapping[str, float], titles: Mapping[str, str]
) -> None:
    """A `panel` of estimates with their limits, by `time`. Rows of no `series` are the catch."""
    times = np.array(list(ticks.values()))
    gap = float(np.median(np.diff(times)))
    panels = frame.groupby("panel", sort=False)
    for ax, (panel, own) in zip(np.ravel(axes), panels, strict=True):
        kinds, catch = list(own.groupby("series", sort=False)), own[own["series"].isna()]
        for i, (name, rows) in enumerate(kinds):
            x = rows["time"] + 0.3 * gap * (i - (len(kinds) - 1) / 2) / len(kinds)
            colour = COLOURS[i % len(COLOURS)]
            ax.vlines(x, rows["lower"], rows["upper"], color=colour)
            style = {"color": colour, "markersize": 4, "linewidth": 0.6, "label": text(name, 40)}
            ax.plot(x, rows["estimate"], _MARKERS[i % 5] + "-", **style)
        if len(catch):
            ax.plot(catch["time"], catch["estimate"], "x", color="grey", label="caught")
            if len(kinds) <= 12:
                add_legend(ax)
        step = -(-len(ticks) // 20)
        labels = [text(label, 16) for label in list(ticks)[::step]]
        turned = {"rotation": 90, "fontsize": 8} if sum(map(len, labels)) > 45 else {}
        ax.set_xticks(times[::step], labels, **turned)
        ax.set_xlim(times[0] - gap / 2, times[-1] + gap / 2)
        top = 1.02 if panel == "survival" and not own["upper"].max() > 1 else None
        ax.set_ylim(min(0, own["lower"].fillna(0).min()), top)
        ax.set_ylabel(titles[panel])
    np.ravel(axes)[-1].set_xlabel("Session")


def intervals(
    ax: Axes,
    frame: pd.DataFrame,
    seen: float,
    xlabel: str = SIZE,
    labels: Sequence[str] | None = None,
) -> None:
    """A row for each `label`, or of `labels`, with N and its limits. An arrow marks infinity."""
    values = frame[["estimate", "lower", "upper"]].to_numpy(float)
    top = max(values[np.isfinite(values)].max(initial=seen), seen + 1)
    log, y = top > 6 * seen, np.arange(len(frame))
    edge = top * 1.3 if log else top + 0.1 * (top - seen)
    ax.hlines(y, frame["lower"], frame["upper"].clip(upper=edge), color=BLUE)
    ax.plot(frame["estimate"].where(np.isfinite(frame["estimate"])), y, "o", color=BLUE)
    endless = y[np.isinf(frame["upper"])]
    ax.plot(np.full(len(endless), edge), endless, ">", color=BLUE)
    ax.axvline(seen, color=GREEN, linestyle=":", label="number seen")
    _rows(ax, labels or frame["label"])
    _label(ax, xlabel, "", whole_x=True, log=log)
    add_legend(ax)


def gaps(ax: Axes, frame: pd.DataFrame, criterion: str) -> None:
    """How far each model is behind the best."""
    y, errors = np.arange(len(frame)), frame["difference_se"].fillna(0)
    # A yardstick that is far behind would squeeze the models together, so it gets an arrow.
    edge = (frame["difference"] + errors)[frame["weight"].notna()].max()
    far = frame["weight"].isna() & (frame["difference"] > 3 * edge) & (edge > 0)
    ax.errorbar(frame["difference"][~far], y[~far], xerr=errors[~far], fmt="o", color=ORANGE)
    ax.plot(np.full(far.sum(), 1.1 * edge), y[far], ">", color=ORANGE)
    ax.axvline(0, color="grey", linewidth=0.8)
    _rows(ax, frame["label"])
    with_se = ", ± 1 se" if frame["difference_se"].notna().any() else ""
    _label(ax, f"{criterion} behind the best{with_se}", "Model")


def ranking(axes: Panels, frame: pd.DataFrame, seen: float, criterion: str) -> None:
    """How far each model is behind the best, beside its N."""
    gaps(axes[0], frame, criterion)
    intervals(axes[1], frame, seen)
    axes[1].xaxis.set_major_locator(_sparser(axes[1]))
    for ax in axes:  # side by side, there is no room for a long title on one line
        ax.set_xlabel(textwrap.fill(ax.get_xlabel(), 20))


def checks(
    axes: Panels, frame: pd.DataFrame, titles: Mapping[str, tuple[str, str]], ylabel: str
) -> None:
    """A panel for each `check`: what was `observed`, against what the model expects."""
    for i, (ax, (name, rows)) in enumerate(
        zip(np.ravel(axes), frame.groupby("check", sort=False), strict=True)
    ):
        x = np.arange(len(rows))
        ax.vlines(
            x, rows["lower"], rows["upper"], color=SKY, linewidth=6, label="95% of replicates"
        )
        ax.plot(x, rows["expected"], "_", color=BLUE, markersize=10, label="expected")
        ax.plot(x, rows["observed"], "o", color=BLACK, markersize=4, label="observed")
        step = -(-len(rows) // 21)
        crowded = (rows["cell"][::step].str.len() + 1).sum() > 52
        labels = [text(cell, 24) for cell in rows["cell"][::step]]
        ax.set_xticks(x[::step], labels, **({"rotation": 90, "fontsize": 8} if crowded else {}))
        ax.set_ylim(bottom=0)
        title, xlabel = titles[name]
        _label(ax, xlabel, ylabel)
        if i == 0:
            add_legend(ax, title)
        else:
            ax.set_title(title)


def _rows(ax: Axes, labels: pd.Series) -> None:
    ax.set_yticks(np.arange(len(labels)), [text(label, 34) for label in labels])
    ax.set_ylim(len(labels) - 0.5, -0.5)


def _label(ax: Axes, x: str, y: str, whole_x: bool = False, log: bool = False) -> None:
    ax.set(xlabel=x + ", on a log scale" * bool(log), ylabel=y)
    if log:
        ax.set_xscale("log")
        low, high = ax.dataLim.intervalx
        steps = (1, 2, 5) if high < 300 * max(low, 1) else (1,)
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=steps, numticks=7))
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    elif whole_x:
        ax.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if log or whole_x:
        ax.xaxis.set_major_formatter(
            lambda value, _: f"{value:.0f}" if value < 1e10 else f"{value:.0e}"
        )


def _sparser(ax: Axes) -> ticker.Locator:
    if ax.get_xscale() == "linear":
        return ticker.MaxNLocator(
            4 if ax.dataLim.x1 < 1e4 else 2, integer=True, steps=[1, 2, 5, 10]
        )
    low, high = ax.dataLim.intervalx
    return ticker.LogLocator(subs=(1, 3) if high < 100 * low else (1,), numticks=4)


def add_legend(ax: Axes, title: str = "") -> None:
    """Above the axes, where it cannot cover the data."""
    labels = ax.get_legend_handles_labels()[1]
    count = len(labels)
    longest = max(map(len, labels), default=1)
    columns = max(1, min(count, 4, 80 // (longest + 4)))
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        borderaxespad=0.1,
        columnspacing=1.2,
        handlelength=1.8,
    )
    if title:
        ax.set_title(text(title, 75), pad=8 + 15 * -(-count // columns))
