"""Writes the generated samples: `python -m sample_data.generate`."""

import bisect
import itertools
import math
import random
from pathlib import Path
from typing import NamedTuple

from sample_data import HOURLY_COUNTS, LARGE_COUNTS, LARGE_STATIONS, SMALL_STATIONS
from sample_data.routes import ROUTES, Route

SEED = 1907
LARGE, SMALL = 1907, 30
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
    small = [mainline[(2 * step + 1) * len(mainline) // (2 * SMALL)] for step in range(SMALL)]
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
    }
    return {path: "".join(f"{line}\n" for line in lines).encode() for path, lines in files.items()}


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
