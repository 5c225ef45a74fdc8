"""The report's content. The template escapes every value, so users' text stays text."""

from importlib.resources import files
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined

from core.analysis.colours import territory_colours
from core.io.exports.html_report import drawing
from core.model.result import Result
from core.wording import count, figure, first_few, number

_SERVER_SIZES = (9, 20)  # Diameters on the map, in pixels, for no load and for the largest.


def report_html(result: Result) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(figure=figure, tick=_tick, count=count)
    folder = files(__package__)
    template = environment.from_string((folder / "report.html.jinja").read_text(encoding="utf-8"))
    plan, stations = result.plan, result.problem.stations
    layout = drawing.lay_out_map(plan)
    bins, bin_width = drawing.histogram(plan.distances)
    loads = {"memory": plan.memory_loads, "queries": plan.query_loads}
    return template.render(
        style=(folder / "report.css").read_text(encoding="utf-8"),
        script=(folder / "report.js").read_text(encoding="utf-8"),
        drawing=drawing,
        result=result,
        problem=result.problem,
        reading=stations.reading,
        measured=result.problem.link_table is not None,
        figures=_figures(result),
        settings=_settings(result),
        map=layout,
        servers=_servers(result, layout),
        load_charts={name: drawing.bar_chart(load, np.argsort(-load, kind="stable")) for name, load in loads.items()},
        loads=loads,
        distance_chart=drawing.bar_chart(bins, np.arange(len(bins))),
        bins=bins,
        bin_width=bin_width,
    )


def _tick(value: float) -> str:
    """Short enough for the margin of a chart."""
    size, letter = next((unit for unit in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if value >= unit[0]), (1, ""))
    return f"{value / size:.3g}{letter}"


def _figures(result: Result) -> list[tuple[str, float, str, str]]:
    """Each headline figure's label, value, unit and meaning."""
    metrics = result.metrics
    figures = [
        ("Mean distance", metrics.mean_distance_km, "km", f"95% are within {figure(metrics.p95_distance_km)} km"),
        ("Farthest station", metrics.max_distance_km, "km", "The longest link"),
        ("Memory spread", metrics.memory_spread_gb, "GB", "Fullest minus emptiest"),
        ("Query spread", metrics.query_spread, "queries", "Busiest minus idlest"),
        ("Busiest server", 100 * metrics.query_peak_ratio, "% of mean", "By its queries"),
    ]
    if metrics.mean_measured_distance is not None:
        figures.insert(0, ("Mean measured", metrics.mean_measured_distance, "", "In the unit of the table"))
    return figures


def _settings(result: Result) -> dict[str, str]:
    problem, metrics = result.problem, result.metrics
    rules, constraints = problem.rules, problem.constraints
    shares, scales, ids = problem.weights.shares, result.scales, np.array(problem.stations.ids, dtype=object)
    terms = f"memory {metrics.memory_term:.4g}, queries {metrics.query_term:.4g}, distance {metrics.distance_term:.4g}"
    unit = " km" if rules.distances is None else ""
    settings = {
        "Servers (K)": f"{problem.k:,}",
        "Weights": ", ".join(f"{name} {share:.0%}" for name, share in shares._asdict().items()),
        "Method": f"{result.method}, seed {result.seed}",
        "Time": f"{result.seconds:.2f} s"
        + (f", of a limit of {number(result.time_limit)} s" if result.time_limit else "")
        + (", stopped early" if result.stopped_early else ""),
        "Objective": f"{result.objective:.6g} ({terms}); lower is better",
        "Status": "optimal: no plan is better" if result.status == "optimal" else "feasible: it meets every rule",
        "Lower bound": "" if result.gap is None else f"{result.lower_bound:.6g}, a gap of {result.gap:.2%}",
        "Scales": "raw units"
        if problem.raw_units
        else f"memory {number(scales.memory)} GB, queries {number(scales.queries)}, "
        f"distance {number(scales.distance)}{unit}",
        "Required sites": first_few(ids[constraints.required].tolist(), 100),
        "Forbidden sites": first_few(ids[~constraints.allowed].tolist(), 100),
    }
    for load in constraints.loads:
        if load.capped:
            sizes = load.capacity[constraints.allowed]
            extremes = dict.fromkeys(map(number, (sizes.min(), sizes.max())))
            settings[f"{load.name.capitalize()} capacity"] = f"{' to '.join(extremes)} {load.unit}"
    if rules.max_distance is not None:
        settings["Reach"] = f"{number(rules.max_distance)}{unit}"
    if rules.distances is not None:
        settings["Measured distances"] = rules.distances.source
    if rules.previous is not None:
        earlier, now = set(rules.previous.values()), set(result.plan.server_ids)
        limit = "" if rules.max_moves is None else f"; at most {count(rules.max_moves, 'move')}"
        settings["Earlier plan"] = f"{count(len(now - earlier), 'server')} opened, {len(earlier - now):,} closed{limit}"
    return {name: value for name, value in settings.items() if value}


def _servers(result: Result, layout: drawing.Map) -> list[dict[str, Any]]:
    """Each server's row of the table, with its colour, its size and the stations that are drawn with it."""
    plan, stations = result.plan, result.problem.stations
    x, y = layout.x.tolist(), layout.y.tolist()
    least, most = _SERVER_SIZES
    sizes = least + (most - least) * np.sqrt(plan.query_loads / (plan.query_loads.max() or 1))

    def place(row: int) -> dict[str, Any]:
        label = f"{stations.ids[row]} · {stations.names[row]}" if stations.names[row] else stations.ids[row]
        return {"at": f"{x[row]} {y[row]}", "label": label}

    servers = [
        record | place(row) | {"colour": f"#{bytes(colour).hex()}", "size": round(size, 1), "members": []}
        for record, row, colour, size in zip(
            result.servers_frame().to_dict("records"),
            plan.servers.tolist(),
            territory_colours(plan).tolist(),
            sizes.tolist(),
            strict=True,
        )
    ]
    for row in layout.drawn.tolist():
        servers[plan.territory_of[row]]["members"].append(place(row) | {"queries": stations.queries[row]})
    return servers
