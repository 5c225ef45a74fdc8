"""The report's content. The template escapes every value, so users' text stays text."""

from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np
from jinja2 import Environment, FunctionLoader, StrictUndefined

from core.analysis.colours import territory_colours
from core.analysis.figures import measured_length, per_query
from core.analysis.plan_comparison import Comparison
from core.analysis.server_failures import failures
from core.given_plans import GIVEN
from core.io.backdrop import Backdrop
from core.io.backdrop.towns import nearest_towns
from core.io.exports.bill import whole_bill
from core.io.exports.html_report import charts, first_page, maps
from core.io.exports.html_report.comparison import comparison_section
from core.io.exports.html_report.facts import headline_figures, settings_in_words
from core.io.exports.html_report.heat_map import heat_map
from core.model.costs import Catalogue
from core.model.result import Result
from core.model.stations import Stations, period_columns
from core.wording import at_time, count, figure

MOST_LOSSES = 10
_SERVER_SIZES = (9, 20)  # Diameters on the map, in pixels, for no load and for the largest.


def report_html(result: Result, comparison: Comparison | None) -> str:
    folder = files(__package__)
    environment = Environment(
        loader=FunctionLoader(lambda name: (folder / name).read_text(encoding="utf-8")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        figure=figure,
        tick=_tick,
        count=count,
        short=first_page.short,
        at_time=partial(at_time, result.problem.stations.periods),
    )
    plan, stations = result.plan, result.problem.stations
    changes = comparison.changes if comparison and not comparison.is_kmeans else None
    layout, towns = maps.lay_out_map(plan, changes.closed if changes else ()), _towns(result)
    servers, losses = _servers(result, layout, towns), failures(result)
    labels = {server["server_id"]: first_page.short(server["label"]) for server in servers}
    bins, bin_width = charts.histogram(plan.distances)
    return environment.get_template("report.html.jinja").render(
        style=(folder / "report.css").read_text(encoding="utf-8"),
        script=(folder / "report.js").read_text(encoding="utf-8"),
        charts=charts,
        maps=maps,
        result=result,
        problem=result.problem,
        reading=stations.reading,
        notes=_notes(result),
        measured=measured_length(result.problem) if result.problem.places.measured else "",
        on_network=result.problem.places.along_network,
        mean_links=plan.mean_per_server(plan.distances),
        per_query=per_query(result.problem),
        figures=headline_figures(result),
        settings=settings_in_words(result),
        bill=[] if result.cost is None else whole_bill(result).fillna(0).to_dict("records"),
        amount=result.problem.costs and result.problem.costs.amount,
        is_given=result.method == GIVEN,
        map=layout,
        servers=servers,
        to_build=first_page.what_to_build(result, towns),
        outcomes=first_page.outcomes(result, losses, labels),
        assumptions=first_page.assumptions(result),
        losses=losses.head(MOST_LOSSES).to_dict("records") if result.problem.k > 1 else [],
        labels=labels,
        credit=Backdrop.credit,
        unused=_unused_sites(result, layout),
        comparison=comparison,
        versus=comparison and comparison_section(comparison, layout),
        heat=heat_map(result) if stations.periods else None,
        load_charts=_load_charts(result),
        distance_chart=charts.bar_chart(bins, np.arange(len(bins))),
        bins=bins,
        bin_width=bin_width,
    )


def _notes(result: Result) -> list[str]:
    problem = result.problem
    files = (
        problem.stations.reading,
        problem.sites.reading if problem.separate_sites else None,
        problem.rules.distances,
        problem.costs.models if problem.costs and isinstance(problem.costs.models, Catalogue) else None,
    )
    return [*result.notes, *(notice for file in files if file for notice in file.notices)]


def _load_charts(result: Result) -> list[dict[str, Any]]:
    """With periods, a server's bar is its own peak, against an even share of the busiest period."""
    found = []
    for load in result.problem.constraints.loads:
        values = result.plan.per_server(load.by_period).max(axis=1)
        heading = "Memory on each server (GB)" if load.term == "memory" else "Queries on each server"
        line = (
            ("even share", load.by_period.sum(axis=0).max() / len(values)) if load.periods else ("mean", values.mean())
        )
        chart = charts.bar_chart(values, np.argsort(-values, kind="stable"))
        heading += ", at its peak" if load.periods else ""
        found.append({"heading": heading, "unit": load.unit, "loads": values, "line": line, "chart": chart})
    return found


def _tick(value: float) -> str:
    """Short enough for the margin of a chart."""
    size, letter = next((unit for unit in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if value >= unit[0]), (1, ""))
    return f"{value / size:.3g}{letter}"


def _towns(result: Result) -> list[str]:
    """Where each server is."""
    problem = result.problem
    return nearest_towns(problem.sites.take(result.plan.servers)) if maps.has_positions(problem) else [""] * problem.k


def _servers(result: Result, layout: maps.Map, towns: list[str]) -> list[dict[str, Any]]:
    """Each server's row of the table, with its colour, its size and the stations that are drawn with it."""
    plan, stations = result.plan, result.problem.stations
    by_period = period_columns(stations.periods, stations.queries_by_period)
    least, most = _SERVER_SIZES
    sizes = least + (most - least) * np.sqrt(plan.query_loads / (plan.query_loads.max() or 1))
    servers = [
        record
        | _place(result.problem.sites, layout.site_at, row)
        | {"colour": f"#{bytes(colour).hex()}", "size": round(size, 1), "members": []}
        for record, row, colour, size in zip(
            result.servers_frame().drop(columns=list(by_period)).to_dict("records"),
            plan.servers.tolist(),
            territory_colours(plan).tolist(),
            sizes.tolist(),
            strict=True,
        )
    ]
    for place, server in enumerate(servers):
        server["place"] = place
        if towns[place] and not result.problem.sites.names[plan.servers[place]]:
            server["label"] += f", {towns[place]}"
    for row in layout.drawn.tolist():
        member = _place(stations, layout.station_at, row) | {"queries": stations.queries[row]}
        servers[plan.territory_of[row]]["members"].append(member)
    return servers


def _unused_sites(result: Result, layout: maps.Map) -> list[dict[str, Any]]:
    sites, allowed = result.problem.sites, result.problem.constraints.allowed
    return [_place(sites, layout.site_at, row) | {"allowed": allowed[row]} for row in layout.unused.tolist()]


def _place(places: Stations, at: list[str], row: int) -> dict[str, Any]:
    label = f"{places.ids[row]} · {places.names[row]}" if places.names[row] else places.ids[row]
    return {"at": at[row], "label": label}
