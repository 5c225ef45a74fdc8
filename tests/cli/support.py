import json
from pathlib import Path


def write_stations(rows, header="id,lat,lon,queries", name="stations.csv"):
    Path(name).write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n", encoding="utf-8")


def header(path="plan.geojson"):
    return json.loads(Path(path).read_bytes())["edgeplace"]


def features(role, path="plan.geojson"):
    every = (feature["properties"] for feature in json.loads(Path(path).read_bytes())["features"])
    return [properties for properties in every if properties["role"] == role]


def server_ids(path="plan.geojson"):
    return {server["server_id"] for server in features("server", path)}
