"""The files of the random walk, and the check of a downloaded plan against them."""

import json
from typing import Any

import numpy as np
import pandas as pd

import core
from benchmarks.walkers import Seen


def _network(prefix: str, n: int, latitude: float, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    columns = {"latitude": latitude + rng.random(n) / 5, "longitude": -118 + rng.random(n) / 5}
    ids, districts = [f"{prefix}{row}" for row in range(n)], [str(4 + 3 * (row % 2)) for row in range(n)]
    return pd.DataFrame({"station_id": ids, **columns, "queries": rng.integers(1, 90, n), "district": districts}).round(
        4
    )


_NORTH = _network("s", 9, 37, 1)
STATIONS = {
    "north.csv": _NORTH.head(8),
    "north-corrected.csv": _NORTH.assign(queries=_NORTH.queries + 1),
    "south.csv": _network("s", 8, 33, 2),  # Another city, with the same IDs.
    "east.csv": _network("e", 7, 35, 3).drop(columns="district"),
    "saved.geojson": _network("w", 6, 36, 4).drop(columns="district"),
}
COUNTS = {
    "monday.csv": {f"s{row}": 100 + row for row in range(9)},
    "tuesday.csv": {f"s{row}": 1000 * row for row in range(8)},
    "east-counts.csv": {f"e{row}": 7 * row + 1 for row in range(7)},
}
NETWORKS = {
    "servers.txt": ("s0", "s1", "s2", "s3"),
    "east-servers.txt": ("e0", "e3", "e5"),
    "at-sites.txt": ("x2", "x3"),
}
# Two sites have the IDs of stations, and one is so remote that its server is often idle.
_SITES = _network("x", 6, 37, 5).assign(site_id=["s0", "s1", "x2", "x3", "x4", "x5"])[
    ["site_id", "latitude", "longitude"]
]
_SITES.loc[5, "latitude"] = 37.4
SITES = {"sites.csv": _SITES, "few-sites.csv": _SITES[2:5]}
_IDS = sorted({*_SITES.site_id, *(name for table in STATIONS.values() for name in table.station_id)})
_SPOKE = {name: 1.0 + place % 7 for place, name in enumerate(_IDS)}  # From each ID to one hub.
MEASURES = {"spokes.csv": "network", "road.geojson": "network", "latency.csv": "distances"}
BAD = {
    "empty.csv": b"",
    "colours.csv": b"id,colour\na,red\n",
    "cut.edgeplace": b"PK\x03\x04",
    "noise.bin": bytes(range(99)),
}


def contents(name: str) -> bytes:
    if name in COUNTS:
        return pd.Series(COUNTS[name], name="queries").rename_axis("station_id").to_csv().encode()
    if name in SITES:
        return SITES[name].to_csv(index=False).encode()
    if name in MEASURES:
        return _measure(name).encode()
    if name.endswith(".geojson"):
        return core.export_plan(core.solve(core.Problem(core.read_stations(STATIONS[name]), 3, core.Weights(1, 2, 4))))
    return STATIONS[name].to_csv(index=False).encode()


def _measure(name: str) -> str:
    if name == "road.geojson":
        road = {"type": "LineString", "coordinates": [[-117.9, 32 + step / 4] for step in range(25)]}
        return json.dumps({"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": road}]})
    links = [(one, "hub", length) for one, length in _SPOKE.items()]
    pairs = [(one, other, _through_the_hub(one, other)) for one in _IDS for other in _IDS]
    return pd.DataFrame(links if name == "spokes.csv" else pairs, columns=["from", "to", "value"]).to_csv(index=False)


def _through_the_hub(one: str, other: str) -> float:
    return 0.0 if one == other else _SPOKE[one] + _SPOKE[other]


def check(seen: Seen) -> None:
    """The downloaded plan against this module's own tables, for the files and the filter that the page names."""
    if seen.stations is None:
        assert seen.plan is None, "There is a plan, but no station file."
        return
    table = STATIONS[seen.stations]
    table = table[table.district.isin(seen.districts)] if seen.districts else table
    counted = [sum(COUNTS[name].get(station, 0) for name in seen.counts) for station in table.station_id]
    expected = list(
        zip(table.station_id, table.longitude, table.latitude, counted if seen.counts else table.queries, strict=True)
    )
    assert seen.plan is not None, "There is no plan."
    plan = json.loads(seen.plan)
    stations = [feature for feature in plan["features"] if feature["properties"]["role"] == "station"]
    planned = [
        (one["properties"]["station_id"], *one["geometry"]["coordinates"], one["properties"]["queries"])
        for one in stations
    ]
    servers = seen.servers
    _check_sites(seen, plan)
    assert planned == expected, f"The plan is for {planned}, and the page names {expected}."
    assert (len(planned), len(servers)) == (seen.n, seen.k), f"The plan has {len(servers)} servers."
    assert plan["edgeplace"]["weights_as_given"]["distance"] == seen.distance_weight, "The plan has other weights."
    assert plan["edgeplace"]["rules"].get("require", []) == list(seen.required), "The plan has other rules."


def _check_sites(seen: Seen, plan: dict[str, Any]) -> None:
    header, features = plan["edgeplace"], [(one["properties"], one["geometry"]) for one in plan["features"]]
    sites = [(own["site_id"], *at["coordinates"][::-1]) for own, at in features if own["role"] == "site"]
    expected = [] if seen.sites is None else list(SITES[seen.sites].itertuples(index=False, name=None))
    assert sites == expected, f"The plan has the sites {sites}, and the page names {expected}."
    assert header.get("distance_per", "station") == seen.distance_per, "The plan weights distance otherwise."
    measures = {name: header["rules"][name] for name in ("network", "distances") if header["rules"].get(name)}
    assert measures == ({} if seen.measure is None else {MEASURES[seen.measure]: seen.measure}), f"It uses {measures}."
    if seen.measure in ("spokes.csv", "latency.csv"):
        for own in (own for own, _ in features if own["role"] == "station"):
            assert own["measured_distance"] == _through_the_hub(own["station_id"], own["server_id"]), f"{own} is off."
