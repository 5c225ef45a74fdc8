"""A plan as a GeoPackage."""

import tempfile
from pathlib import Path

from core.analysis.peaks import periods_frame
from core.io.plan_file.writer import links
from core.model.result import Result
from core.model.stations import period_columns


def geopackage(result: Result) -> bytes:
    import geopandas
    import shapely

    servers, (link_frame, lines) = result.servers_frame(), links(result.plan)
    link_frame = link_frame.astype({"station_id": "string", "server_id": "string"})  # Typed even if there are none.
    layers = {
        "servers": (servers, shapely.points(servers.longitude, servers.latitude), "Point"),
        "stations": (stations := result.to_frame(), shapely.points(stations.longitude, stations.latitude), "Point"),
        "links": (link_frame, [shapely.MultiLineString(parts) for parts in lines], "MultiLineString"),
    }
    if result.problem.separate_sites:
        layers["sites"] = (sites := result.sites_frame(), shapely.points(sites.longitude, sites.latitude), "Point")
    given = result.problem.stations
    fields = _field_names(list(period_columns(given.periods, given.queries_by_period)))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plan.gpkg"
        for name, (frame, geometry, kind) in layers.items():
            layer = geopandas.GeoDataFrame(frame.rename(columns=fields), geometry=geometry, crs=4326)
            # Version 1.2 opens without a warning in older GIS programs.
            layer.to_file(path, layer=name, driver="GPKG", geometry_type=kind, dataset_options={"VERSION": "1.2"})
        if fields:
            import pyogrio

            pyogrio.write_dataframe(periods_frame(result).assign(field=list(fields.values())), path, layer="periods")
        return path.read_bytes()


def _field_names(columns: list[str]) -> dict[str, str]:
    """A name for each column that differs from all others even to SQLite, which ignores case."""
    plain = {name: "".join(char if char.isprintable() else " " for char in name).strip() for name in columns}
    wanted, taken, fields = {name.casefold() for name in plain.values()}, set(), {}
    for column, base in plain.items():
        name, times = base, 1
        while name.casefold() in taken or (times > 1 and name.casefold() in wanted):
            times += 1
            name = f"{base} ({times})"
        taken.add(name.casefold())
        fields[column] = name
    return fields
