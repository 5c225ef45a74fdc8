"""A seeded random walk over a planner's actions, which checks after each that the plan is for the stations shown."""

import argparse
import json
import random
import time
from collections import Counter
from collections.abc import Callable
from contextlib import closing

import numpy as np
import pandas as pd

import core
from benchmarks.browser import CHROMIUM, Tab, chromium, serving
from benchmarks.common import figure, print_table
from benchmarks.walkers import Direct, InBrowser, Seen, Walker

MOST_PINS = 5

Holds = Callable[[Seen], bool] | None  # None where the action cannot be taken.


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
NETWORKS = {"servers.txt": ("s0", "s1", "s2", "s3"), "east-servers.txt": ("e0", "e3", "e5")}
BAD = {
    "empty.csv": b"",
    "colours.csv": b"id,colour\na,red\n",
    "cut.edgeplace": b"PK\x03\x04",
    "noise.bin": bytes(range(99)),
}


def contents(name: str) -> bytes:
    if name in COUNTS:
        return pd.Series(COUNTS[name], name="queries").rename_axis("station_id").to_csv().encode()
    if name.endswith(".geojson"):
        return core.export_plan(core.solve(core.Problem(core.read_stations(STATIONS[name]), 3, core.Weights(1, 2, 4))))
    return STATIONS[name].to_csv(index=False).encode()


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
    servers = {one["properties"]["server_id"] for one in stations}
    assert planned == expected, f"The plan is for {planned}, and the page names {expected}."
    assert (len(planned), len(servers)) == (seen.n, seen.k), f"The plan has {len(servers)} servers."
    assert plan["edgeplace"]["weights_as_given"]["distance"] == seen.distance_weight, "The plan has other weights."
    assert plan["edgeplace"]["rules"].get("require", []) == list(seen.required), "The plan has other rules."


class Walk:
    """Each action returns what must hold afterwards, besides `check`."""

    def __init__(self, walker: Walker, seed: int) -> None:
        self.walker, self.rng = walker, random.Random(seed)
        self.taken: Counter[str] = Counter()
        self._contents = {name: contents(name) for name in (*STATIONS, *COUNTS)}
        self._pins: dict[str, Seen] = {}
        self._plans: list[dict[str, str]] = []  # All that have been on the map.
        self._saved: tuple[bytes, Seen, dict[str, Seen]] | None = None
        walker.upload("north.csv", self._contents["north.csv"])
        self.seen = walker.look()

    def run(self, steps: int) -> None:
        actions = [self.upload, self.counts, self.remove, self.bad_file, self.filter, self.slider, self.k, self.rule]
        actions += [self.upload, self.pin, self.reopen, self.reload, self.save, self.open]
        actions += [self.today, self.edit, self.undo, self.afresh]
        while self.taken.total() < steps:
            action, before = self.rng.choice(actions), self.seen
            self._plans.append(before.assignment)
            if (holds := action()) is None:
                continue
            self.taken[action.__name__] += 1
            self.seen = self.walker.look()
            try:
                check(self.seen)
                assert holds(self.seen), "The action had another effect than it should."
                assert set(self.seen.pins) == set(self._pins), f"The pins should be {list(self._pins)}."
            except AssertionError as error:
                error.add_note(f"Step {self.taken.total()}, {action.__name__}:\n{before}\n{self.seen}")
                raise

    def upload(self) -> Holds:
        name, before = self.rng.choice(list(STATIONS)), self.seen
        self.walker.upload(name, self._contents[name])
        if before.stations in ("north.csv", "north-corrected.csv") and name.startswith("north"):
            kept = [site for site in before.required if site != "s8"]
            return lambda seen: (
                (seen.stations, seen.districts) == (name, before.districts)
                and set(before.counts) <= set(seen.counts)
                and set(kept) <= set(seen.required)
            )
        return lambda seen: seen.stations == name

    def counts(self) -> Holds:
        name, before = self.rng.choice(list(COUNTS)), self.seen
        self.walker.upload(name, self._contents[name], counts=True)
        fits = before.stations is None or STATIONS[before.stations].station_id[0] in COUNTS[name]
        return lambda seen: seen.question == before.question and (name in seen.counts or not fits)

    def remove(self) -> Holds:
        before = self.seen
        if not (names := [*filter(None, [before.stations]), *before.counts]):
            return None
        self.walker.remove(name := self.rng.choice(names))
        if name == before.stations:
            return lambda seen: (seen.stations, seen.counts) == (None, before.counts)
        return lambda seen: seen.question == before.question and name not in seen.counts

    def bad_file(self) -> Holds:
        self.walker.upload(name := self.rng.choice(list(BAD)), BAD[name])
        return self.seen.same_as

    def filter(self) -> Holds:
        before, district = self.seen, self.rng.choice(["4", "7"])
        if before.stations is None or "district" not in STATIONS[before.stations]:
            return None
        self.walker.toggle_district(district)
        return lambda seen: set(seen.districts) == set(before.districts) ^ {district}

    def slider(self) -> Holds:
        """The plan starts from the one before, unless the settings have had a plan already."""
        before = self.seen
        wanted = before.distance_weight + (0.5 if before.distance_weight < self.rng.choice([4, 5, 6]) else -0.5)
        self.walker.slide(wanted, wanted > before.distance_weight)
        return lambda seen: (
            seen.distance_weight == wanted
            and (seen.assignment in self._plans or seen.header["rules"].get("from") == before.assignment)
        )

    def today(self) -> Holds:
        before, name = self.seen, self.rng.choice(list(NETWORKS))
        if before.today is not None and self.rng.random() < 0.3:
            self.walker.remove_today(before.today)
            return lambda seen: seen.today is None and seen.same_as(before)
        self.walker.upload_today(name, "\n".join(NETWORKS[name]).encode())
        if not (servers := set(NETWORKS[name]) & set(before.assignment)):
            return before.same_as
        return lambda seen: (
            (seen.today, seen.header["method"], set(seen.assignment.values())) == (name, "given", servers)
        )

    def edit(self) -> Holds:
        before = self.seen.assignment
        servers, others = sorted(set(before.values())), [name for name in before if before[name] != name]
        if not others:
            return None
        station = self.rng.choice(others)
        server = self.rng.choice([server for server in servers if server != before[station]])
        if self.rng.random() < 0.5:
            self.walker.edit(station, server, is_server=False)
            after = before | {station: server}
        else:
            self.walker.edit(server, station, is_server=True)
            after = {name: station if name == station or own == server else own for name, own in before.items()}
        return lambda seen: seen.assignment == after and seen.header["status"] != "optimal"

    def undo(self) -> Holds:
        before = self.seen
        if before.plan is None or self.rng.choice([self.slider, self.edit, self.rule, self.afresh])() is None:
            return None
        check(changed := self.walker.look())
        self._plans.append(changed.assignment)
        self.walker.undo()
        return before.same_as

    def afresh(self) -> Holds:
        before = self.seen
        if before.plan is None or ("from" not in before.header["rules"] and before.header["method"] != "given"):
            return None
        self.walker.solve_afresh()
        return lambda seen: seen.question == before.question and "from" not in seen.header["rules"]

    def k(self) -> Holds:
        before, k = self.seen, self.rng.choice([2, 3, 4, 5, 99])
        if before.stations is None:
            return None
        self.walker.set_k(k)
        return lambda seen: seen.k == (k if k <= before.n else before.k)

    def rule(self) -> Holds:
        before = self.seen
        if before.plan is None:
            return None
        site = self.rng.choice(before.required if len(before.required) > 1 else list(before.assignment))
        self.walker.toggle_required(site)
        return lambda seen: set(seen.required) == set(before.required) ^ {site}

    def pin(self) -> Holds:
        if self.seen.plan is None:
            return None
        if len(self._pins) >= MOST_PINS:
            self.walker.unpin(name := self.rng.choice(list(self._pins)))
            del self._pins[name]
        else:
            self.walker.pin(name := f"pin {self.taken.total()}")
            self._pins[name] = self.seen
        return self.seen.same_as

    def reopen(self) -> Holds:
        if not self._pins:
            return None
        self.walker.reopen(name := self.rng.choice(list(self._pins)))
        return self._pins[name].same_as

    def reload(self) -> Holds:
        self.walker.reload()
        return self.seen.same_as

    def save(self) -> Holds:
        self._saved = self.walker.save(), self.seen, dict(self._pins)
        return self.seen.same_as

    def open(self) -> Holds:
        if self._saved is None or len(self._pins | self._saved[2]) > 2 * MOST_PINS:
            return None
        data, saved, pins = self._saved
        self.walker.upload("project.edgeplace", data)
        self._pins |= pins
        return saved.same_as


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=10_000)
    parser.add_argument("--browser-steps", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rows = [_timed("Without a browser", Direct(), options.seed, options.steps)]
    if CHROMIUM is not None and options.browser_steps:
        with serving() as server, chromium() as browser, closing(Tab(browser, server)) as tab:
            rows.append(_timed("In Chromium", InBrowser(tab), options.seed, options.browser_steps))
    print_table(rows)


def _timed(name: str, walker: Walker, seed: int, steps: int) -> dict[str, str]:
    started, walk = time.monotonic(), Walk(walker, seed)
    walk.run(steps)
    rarest = min(walk.taken.values(), default=0)
    measured = f"{steps:,} steps of {len(walk.taken)} kinds, each at least {rarest:,} times, with no fault"
    return figure(name, f"{measured}, in {time.monotonic() - started:.0f} s", "no fault")
