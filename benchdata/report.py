"""Prints results as Markdown tables, and draws the chart."""

import statistics
from collections.abc import Iterable, Sequence
from pathlib import Path

from compare import Timing

# What was measured, and its value.
Figure = tuple[str, str]


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n### {title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |", flush=True)


def short(value: float) -> str:
    """Three significant digits, never with an exponent."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:.9f}".rstrip("0").rstrip(".")


def figure_table(title: str, figures: Iterable[Figure]) -> None:
    table(title, ["", "Measured"], figures)


def lead(timing: Timing) -> float:
    """How many times faster elkg is than the faster of SQLite and DuckDB."""
    return min(timing.seconds["SQLite"], timing.seconds["DuckDB"]) / timing.seconds["elkg"]


def mean_ratio(timings: list[Timing], slower: str, faster: str) -> float:
    return statistics.geometric_mean(timing.seconds[slower] / timing.seconds[faster] for timing in timings)


def query_table(title: str, timings: list[Timing]) -> None:
    names = list(timings[0].seconds)

    def row(timing: Timing) -> list[str]:
        times = [(">" if name in timing.stopped else "") + short(timing.seconds[name] * 1000) for name in names]
        return [timing.question, short(timing.rows), *times, f"{short(lead(timing))}x"]

    table(f"{title} (milliseconds)", ["Query", "Rows", *names, "Lead over the better SQL peer"], map(row, timings))


def chart(timings: list[Timing], title: str, path: Path) -> None:
    from matplotlib.figure import Figure as Canvas

    styles = {
        "elkg": ("#d1495b", "o"),
        "SQLite": ("#00798c", "s"),
        "DuckDB": ("#edae49", "D"),
        "Oxigraph": ("#777", "^"),
    }
    canvas = Canvas(figsize=(9, 0.33 * len(timings) + 1.4), layout="constrained")
    axes, places = canvas.subplots(), range(len(timings))
    for name, (colour, marker) in styles.items():
        if name in timings[0].seconds:
            times = [timing.seconds[name] * 1000 for timing in timings]
            axes.scatter(times, places, color=colour, marker=marker, label=name, zorder=3 + (name == "elkg"))
    axes.set(xscale="log", xlabel="milliseconds (less is better)", title=title)
    axes.xaxis.set_major_formatter(lambda value, _: short(value))
    axes.set_yticks(places, [timing.question for timing in timings])
    axes.invert_yaxis()
    axes.grid(color="#e4e4e4")
    canvas.legend(loc="outside lower center", ncols=len(styles), frameon=False)
    canvas.savefig(path, dpi=110)
