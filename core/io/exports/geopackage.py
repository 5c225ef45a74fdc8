"""A plan as a GeoPackage."""

import tempfile
from pathlib import Path

from core.analysis.peaks import periods_frame
from core.errors import InputError
from core.io.exports.bill import whole_bill
from core.io.plan_file.writer import links
from core.model.result import Result
from core.model.stations import period_columns


def geopackage(result: Result) -> bytes:
    """GDAL writes several layers only to a file, so this is the one format that needs the temporary folder."""
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with tempfile.TemporaryDirectory() as folder:
            _write(result, path := Path(folder) / "plan.gpkg")
            data = path.read_bytes()
            with path.open("ab") as stream:  # GDAL silently omits an index that it has no room for. This shows room.
                stream.write(data)
            return data
    except (OSError, DataLayerError, DataSourceError) as error:
        raise InputError(
            f"Cannot write the GeoPackage: the temporary folder {tempfile.tempdir or 'of this system'} is full, or "
            "cannot be written to. Nothing was changed. Free some space there, or set TMPDIR to another folder."
        ) from error


def _write(result: Result, path: Path) -> None:
    import geopandas
    import pyogrio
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
    for name, (frame, geometry, kind) in layers.items():
        layer = geopandas.GeoDataFrame(frame.rename(columns=fields), geometry=geometry, crs=4326)
        # Version 1.2 opens without a warning in older GIS programs.
        layer.to_file(path, layer=name, driver="GPKG", geometry_type=kind, dataset_options={"VERSION": "1.2"})
    if result.cost is not None:
        pyogrio.write_dataframe(whole_bill(result), path, layer="bill")
    if fields:
        pyogrio.write_dataframe(periods_frame(result).assign(field=list(fields.values())), path, layer="periods")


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
