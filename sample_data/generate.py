"""Writes the generated samples: `python -m sample_data.generate`."""

import bisect
import itertools
import json
import math
import random
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sample_data import EXCHANGES, FIBRE, HOURLY_COUNTS, LARGE_COUNTS, LARGE_STATIONS, MASTS, MODELS, SMALL_STATIONS
from sample_data.routes import ROUTES, Route

SEED = 1907
LARGE, SMALL = 1907, 30
MAST_COUNT, EXCHANGE_COUNT = 240, 36
JOINED_MILES = 3.0  # A route that ends this near another is joined to it.
DOWNTOWN = (34.05, -118.25)
MILES_PER_DEGREE = 69.1
# Business districts, and the miles over which each fades into homes.
OFFICES = (
    (DOWNTOWN, 3.5),
    ((34.05, -118.44), 2.5),
    ((33.92, -118.38), 2.5),
    ((34.16, -118.31), 2.0),
    ((34.15, -118.14), 2.0),
    ((33.80, -117.89), 2.0),
    ((33.68, -117.85), 3.5),
)
# Each hour's queries from midnight on, as a percentage of the busiest hour's.
OFFICE_DAY = (4, 3, 3, 3, 4, 8, 18, 42, 72, 92, 100, 97, 84, 90, 93, 86, 72, 52, 30, 17, 11, 8, 6, 5)
HOME_DAY = (22, 12, 8, 6, 6, 10, 24, 42, 36, 26, 22, 22, 26, 25, 26, 32, 44, 62, 82, 95, 100, 88, 66, 40)
RAMP_SHARE = 0.25  # Ramp stations share the position of the mainline station before them, as in PeMS.
# Each model's name, invented price and query capacity. A larger one costs less for each query.
CATALOGUE = (("small", 9_000, 1_000), ("medium", 16_000, 2_200), ("large", 27_000, 4_500))
PEMS_HEADER = (
    "ID Fwy Dir District County City State_PM Abs_PM Latitude Longitude Length Type Lanes Name "
    "User_ID_1 User_ID_2 User_ID_3 User_ID_4"
)


class Station(NamedTuple):
    route: Route
    direction: str
    mile: float
    latitude: float
    longitude: float
    kind: str
    queries: int

    @property
    def name(self) -> str:
        return f"{self.route.name} {self.direction} mile {self.mile:.1f} (generated)"


def generate() -> dict[Path, bytes]:
    """The contents of each sample file."""
    rng = random.Random(SEED)
    lengths = list(itertools.accumulate(_mileposts(route)[-1] for route in ROUTES))
    ends = [round(LARGE * length / lengths[-1]) for length in lengths]
    shares = [end - start for start, end in itertools.pairwise([0, *ends])]
    stations = [station for route, n in zip(ROUTES, shares, strict=True) for station in _along(route, n, rng)]
    numbered = list(enumerate(stations, start=9_000_001))
    mainline = [entry for entry in numbered if entry[1].kind == "ML"]
    small = _evenly(mainline, SMALL)
    days = [(number, _day(station, rng)) for number, station in numbered]
    files = {
        LARGE_STATIONS: [PEMS_HEADER.replace(" ", "\t"), *(_pems_row(*entry) for entry in numbered)],
        LARGE_COUNTS: ["ID,queries", *(f"{number},{station.queries}" for number, station in numbered)],
        HOURLY_COUNTS: [
            ",".join(["ID", *(f"h{hour:02}" for hour in range(24))]),
            *(",".join(map(str, [number, *day])) for number, day in days),
        ],
        SMALL_STATIONS: [
            "station_id,name,latitude,longitude,memory_gb,queries",
            *(f"{number},{s.name},{s.latitude:.6f},{s.longitude:.6f},32,{s.queries}" for number, s in small),
        ],
        MASTS: [
            "station_id,name,latitude,longitude,queries",
            *(
                f"M{number},Mast {number} (generated),{_beside(s, 0.0012, rng)},{s.queries}"
                for number, (_, s) in enumerate(_evenly(mainline, MAST_COUNT), start=1)
            ),
        ],
        EXCHANGES: [
            "site_id,name,latitude,longitude",
            *(
                f"X{number},{s.route.name} exchange {number} (generated),{_beside(s, 0.0012, rng)}"
                for number, (_, s) in enumerate(_evenly(mainline, EXCHANGE_COUNT), start=1)
            ),
        ],
        MODELS: ["model,price,query_capacity", *(",".join(map(str, model)) for model in CATALOGUE)],
        FIBRE: ['{"type": "FeatureCollection", "features": [', ",\n".join(map(json.dumps, _fibre())), "]}"],
    }
    return {path: "".join(f"{line}\n" for line in lines).encode() for path, lines in files.items()}


def _evenly(entries: list[tuple[int, Station]], n: int) -> list[tuple[int, Station]]:
    return [entries[(2 * step + 1) * len(entries) // (2 * n)] for step in range(n)]


def _beside(station: Station, degrees: float, rng: random.Random) -> str:
    return ",".join(f"{angle + rng.gauss(0, degrees):.5f}" for angle in (station.latitude, station.longitude))


def _fibre() -> Iterator[dict[str, object]]:
    """A line along each route. Lines meet only where they share a vertex, so each end is led to one nearby."""
    for route in ROUTES:
        others = [point for other in ROUTES if other is not route for point in other.waypoints]
        first, last = (min(others, key=partial(_miles, end)) for end in (route.waypoints[0], route.waypoints[-1]))
        points = [first] * (_miles(first, route.waypoints[0]) < JOINED_MILES) + list(route.waypoints)
        points += [last] * (_miles(last, route.waypoints[-1]) < JOINED_MILES)
        line = {"type": "LineString", "coordinates": [point[::-1] for point in dict.fromkeys(points)]}
        yield {"type": "Feature", "properties": {"name": f"{route.name} fibre (generated)"}, "geometry": line}


def _miles(a: tuple[float, float], b: tuple[float, float]) -> float:
    return MILES_PER_DEGREE * math.hypot(a[0] - b[0], (a[1] - b[1]) * math.cos(math.radians(a[0])))


def _mileposts(route: Route) -> list[float]:
    return [0.0, *itertools.accumulate(_miles(a, b) for a, b in itertools.pairwise(route.waypoints))]


def _along(route: Route, n: int, rng: random.Random) -> list[Station]:
    posts = _mileposts(route)
    stations: list[Station] = []
    for step in range(n):
        if stations and stations[-1].kind == "ML" and rng.random() < RAMP_SHARE:
            before = stations[-1]
            stations.append(before._replace(kind=rng.choice(["OR", "FR"]), queries=1 + before.queries // 4))
            continue
        mile = posts[-1] * (step + rng.random()) / n
        leg = bisect.bisect(posts, mile) - 1
        share = (mile - posts[leg]) / (posts[leg + 1] - posts[leg])
        start, end = route.waypoints[leg : leg + 2]
        latitude, longitude = (a + share * (b - a) + rng.gauss(0, 0.0004) for a, b in zip(start, end, strict=True))
        # Log-normal counts, from a few to several hundred, and higher toward downtown.
        busyness = 3.0 + 0.9 * math.exp(-_miles((latitude, longitude), DOWNTOWN) / 12)
        queries = min(900, 2 + int(rng.lognormvariate(busyness, 0.95)))
        stations.append(Station(route, rng.choice(route.directions), mile, latitude, longitude, "ML", queries))
    return stations


def _day(station: Station, rng: random.Random) -> list[int]:
    """Its queries in each hour. Offices peak in the morning and homes in the evening; many stations see both."""
    position = station.latitude, station.longitude
    nearness = max(math.exp(-((_miles(position, centre) / miles) ** 2) / 2) for centre, miles in OFFICES)
    offices = rng.betavariate(0.3 + 1.2 * nearness, 1.0 - 0.7 * nearness)
    shape = (offices * office + (1 - offices) * home for office, home in zip(OFFICE_DAY, HOME_DAY, strict=True))
    return [round(station.queries * percent / 100 * rng.uniform(0.9, 1.1)) for percent in shape]


def _pems_row(number: int, station: Station) -> str:
    in_orange_county = station.longitude > -118.08 and station.latitude < 33.87
    district, county = (12, 59) if in_orange_county else (7, 37)
    freeway, mile = station.route.name.split("-")[1], f"{station.mile:.2f}"
    position = f"{station.latitude:.6f}", f"{station.longitude:.6f}"
    lanes = 4 if station.kind == "ML" else 1
    cells = [number, freeway, station.direction, district, county, "", mile, mile, *position, "", station.kind, lanes]
    return "\t".join(map(str, [*cells, station.name, "generated", "", "", ""]))


if __name__ == "__main__":
    for path, contents in generate().items():
        path.write_bytes(contents)
