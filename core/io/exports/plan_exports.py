"""A plan in each of the formats that it can be exported to."""

from collections.abc import Callable, Iterator

import pandas as pd

from core.analysis.peaks import periods_frame
from core.analysis.plan_comparison import EARLIER_PLAN, K_MEANS, Comparison, reassigned_stations, servers_to_change
from core.errors import InputError
from core.io.exports.bill import priced_stations, whole_bill
from core.io.exports.geopackage import geopackage
from core.io.exports.safe_saving import Destination, check_destination, save
from core.io.exports.table_exports import workbook
from core.io.plan_file.writer import Json, header, plan_geojson
from core.model.result import Result
from core.spreadsheet_text import table_csv

Baseline = Result | Comparison | None


def _comparison(result: Result, baseline: Baseline, name: str | None) -> Comparison | None:
    """With the baseline, or else the earlier plan, if there is either."""
    if isinstance(baseline, Comparison):
        return baseline
    if baseline is not None:
        return Comparison.of(result, baseline, name or (K_MEANS if baseline.method == "kmeans" else "the baseline"))
    previous = result.problem.rules.previous
    return None if previous is None else Comparison.of(result, previous, name or EARLIER_PLAN)


def _settings(result: Result) -> Json:
    settings = header(result)
    del settings["history"]
    if "from" in settings["rules"]:
        settings["rules"]["from"] = sorted(set(settings["rules"]["from"].values()))
    return settings


def _flattened(settings: Json, prefix: str = "") -> Iterator[tuple[str, object]]:
    """A row for each value, so that no list outgrows a cell."""
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{name}.")
        elif isinstance(value, list | tuple):
            yield from ((prefix + name, item) for item in value)
        elif value is not None:
            yield prefix + name, value


def _xlsx(result: Result, baseline: Baseline, baseline_name: str | None) -> bytes:
    sheets = {"servers": result.servers_frame(), "stations": result.to_frame()}
    if result.cost is not None:
        sheets["bill"] = whole_bill(result)
    if result.problem.separate_sites:
        sheets["sites"] = result.sites_frame()
    if result.problem.stations.periods:
        sheets["periods"] = periods_frame(result)
    settings = _settings(result)
    if models := settings.get("costs", {}).pop("models", None):
        sheets["models"] = pd.DataFrame(models)
    if (comparison := _comparison(result, baseline, baseline_name)) and comparison.changes:
        sheets["changes"] = servers_to_change(comparison)
        sheets["reassigned"] = reassigned_stations(comparison)
        settings["compared_with"] = comparison.name
    sheets["settings"] = pd.DataFrame(list(_flattened(settings)), columns=["setting", "value"], dtype=object)
    return workbook(sheets)


def _html(result: Result, baseline: Baseline, baseline_name: str | None) -> bytes:
    from core.io.exports.html_report.page import report_html

    comparison = _comparison(result, baseline, baseline_name)
    if comparison is None and result.method != "kmeans":
        comparison = Comparison.with_kmeans(result)
    return report_html(result, comparison).encode(errors="replace")


# Each takes the plan, the baseline and its name.
PLAN_FORMATS: dict[str, Callable[[Result, Baseline, str | None], bytes]] = {
    "geojson": lambda result, *_: plan_geojson(result),
    "json": lambda result, *_: plan_geojson(result),
    "csv": lambda result, *_: table_csv(priced_stations(result)),
    "xlsx": _xlsx,
    "gpkg": lambda result, *_: geopackage(result),
    "html": _html,
}


def export_plan(
    result: Result, fmt: str = "geojson", *, baseline: Baseline = None, baseline_name: str | None = None
) -> bytes:
    """Return a plan as the bytes of a file.

    Args:
        result: The plan.
        fmt: "geojson", "csv", "xlsx", "gpkg" or "html". Only GeoJSON reopens as a plan.
        baseline: The plan that the report and the workbook compare it with, such as today's network. It is measured
            again on these stations. By default the earlier plan, or else, in the report, K-means. A `Comparison` of
            this plan is shown as it is, under its own name.
        baseline_name: What to call it inside a sentence, such as "today's network".

    Raises:
        InputError: There is no such format, the plan is too large for a sheet, or the comparison is of another plan.
    """
    export = PLAN_FORMATS.get(fmt.lower().removeprefix("."))
    if export is None:
        raise InputError(f'There is no export format "{fmt}". Choose from {", ".join(PLAN_FORMATS)}.')
    if not isinstance(baseline, Baseline):
        raise InputError("Give the baseline as a Result, such as one from evaluate or read_plan, or as a Comparison.")
    if isinstance(baseline, Comparison):
        if (baseline.result.metrics, baseline.result.plan.assignment) != (result.metrics, result.plan.assignment):
            raise InputError("That comparison is of another plan. Make one of this plan, with Comparison.of.")
        if baseline_name not in (None, baseline.name):
            raise InputError("A comparison has its own name. Give the name to Comparison.of, not as baseline_name.")
    return export(result, baseline, baseline_name)


def write_plan(
    result: Result, path: Destination, *, baseline: Baseline = None, baseline_name: str | None = None
) -> None:
    """Save a plan.

    Args:
        result: The plan.
        path: Its extension chooses one of the formats of `export_plan`.
        baseline, baseline_name: As for `export_plan`.

    Raises:
        InputError: The file cannot be written. An existing one stays as it was.
    """
    save(
        export_plan(result, check_destination(path, PLAN_FORMATS), baseline=baseline, baseline_name=baseline_name), path
    )
