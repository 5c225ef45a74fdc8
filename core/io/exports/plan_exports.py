"""A plan in each of the formats that it can be exported to."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from core.errors import InputError
from core.io.exports.safe_saving import Destination, check_destination, save
from core.io.exports.table_exports import table_csv, workbook
from core.io.plan_file.writer import Json, header, links, plan_geojson
from core.model.result import Result


def _settings_frame(result: Result) -> pd.DataFrame:
    settings = header(result)
    del settings["history"]
    if "from" in settings["rules"]:
        settings["rules"]["from"] = sorted(set(settings["rules"]["from"].values()))
    return pd.DataFrame(list(_flattened(settings)), columns=["setting", "value"], dtype=object)


def _flattened(settings: Json, prefix: str = "") -> Iterator[tuple[str, object]]:
    """A row for each value, so that no list outgrows a cell."""
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{name}.")
        elif isinstance(value, list | tuple):
            yield from ((prefix + name, item) for item in value)
        elif value is not None:
            yield prefix + name, value


def _xlsx(result: Result) -> bytes:
    sheets = {"servers": result.servers_frame(), "stations": result.to_frame(), "settings": _settings_frame(result)}
    return workbook(sheets)


def _geopackage(result: Result) -> bytes:
    import geopandas
    import shapely

    servers, (link_frame, lines) = result.servers_frame(), links(result.plan)
    link_frame = link_frame.astype({"station_id": "string", "server_id": "string"})  # Typed even if there are none.
    layers = {
        "servers": (servers, shapely.points(servers.longitude, servers.latitude), "Point"),
        "stations": (stations := result.to_frame(), shapely.points(stations.longitude, stations.latitude), "Point"),
        "links": (link_frame, [shapely.MultiLineString(parts) for parts in lines], "MultiLineString"),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plan.gpkg"
        for name, (frame, geometry, kind) in layers.items():
            layer = geopandas.GeoDataFrame(frame, geometry=geometry, crs=4326)
            # Version 1.2 opens without a warning in older GIS programs.
            layer.to_file(path, layer=name, driver="GPKG", geometry_type=kind, dataset_options={"VERSION": "1.2"})
        return path.read_bytes()


def _html(result: Result) -> bytes:
    from core.io.exports.html_report.page import report_html

    return report_html(result).encode(errors="replace")


PLAN_FORMATS: dict[str, Callable[[Result], bytes]] = {
    "geojson": plan_geojson,
    "json": plan_geojson,
    "csv": lambda result: table_csv(result.to_frame()),
    "xlsx": _xlsx,
    "gpkg": _geopackage,
    "html": _html,
}


def export_plan(
    result: Result, fmt: str = "geojson", *, baseline: Result | None = None, baseline_name: str | None = None
) -> bytes:
    """Return a plan as the bytes of a file.

    Args:
        result: The plan.
        fmt: "geojson", "csv", "xlsx", "gpkg" or "html". Only GeoJSON reopens as a plan.
        baseline: The plan that the report and the workbook compare it with, such as today's network. It is measured
            again on these stations. By default the earlier plan, or else, in the report, K-means.
        baseline_name: What to call it inside a sentence, such as "today's network".

    Raises:
        InputError: There is no such format, or the plan is too large for a sheet.
    """
    export = PLAN_FORMATS.get(fmt.lower().removeprefix("."))
    if export is None:
        raise InputError(f'There is no export format "{fmt}". Choose from {", ".join(PLAN_FORMATS)}.')
    return export(result)


def write_plan(
    result: Result, path: Destination, *, baseline: Result | None = None, baseline_name: str | None = None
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
