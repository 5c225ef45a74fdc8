"""A seeded random walk over a planner's actions, which checks after each that the plan is for the stations shown."""

import argparse
import random
import time
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

from benchmarks.browser import CHROMIUM, Tab, chromium, serving
from benchmarks.common import figure, print_table
from benchmarks.walk_browser import InBrowser
from benchmarks.walk_files import BAD, COUNTS, MEASURES, NETWORKS, SITES, STATIONS, check, contents
from benchmarks.walkers import Direct, Seen

MOST_PINS = 5

Walker = Direct | InBrowser
Holds = Callable[[Seen], bool] | None  # None where the action cannot be taken.


class Walk:
    """Each action returns what must hold afterwards, besides `check`."""

    def __init__(self, walker: Walker, seed: int) -> None:
        self.walker, self.rng = walker, random.Random(seed)
        self.taken: Counter[str] = Counter()
        self._contents = {name: contents(name) for name in (*STATIONS, *COUNTS, *SITES, *MEASURES)}
        self._pins: dict[str, Seen] = {}
        self._plans: list[dict[str, str]] = []  # All that have been on the map.
        self._saved: tuple[bytes, Seen, dict[str, Seen]] | None = None
        walker.upload("north.csv", self._contents["north.csv"])
        self.seen = walker.look()

    def run(self, steps: int) -> None:
        actions = [self.upload, self.counts, self.remove, self.bad_file, self.filter, self.slider, self.k, self.rule]
        actions += [self.upload, self.pin, self.reopen, self.reload, self.save, self.open]
        actions += [self.today, self.edit, self.undo, self.afresh, self.sites, self.measure, self.distance_per]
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
                (seen.stations, seen.districts, seen.sites) == (name, before.districts, before.sites)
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

    def sites(self) -> Holds:
        """Rules and the plan before are carried over only from sites to other sites."""
        before, name = self.seen, self.rng.choice(list(SITES))
        if before.sites is not None and self.rng.random() < 0.6:
            self.walker.remove_side_file("candidate_sites")
            return lambda seen: (seen.sites, seen.required) == (None, ())
        self.walker.upload_side_file("candidate_sites", name, self._contents[name])
        kept = tuple(site for site in before.required if before.sites and site in list(SITES[name].site_id))
        return lambda seen: (seen.sites, seen.required, seen.stations) == (name, kept, before.stations)

    def measure(self) -> Holds:
        before, name = self.seen, self.rng.choice(list(MEASURES))
        if before.measure is not None and self.rng.random() < 0.6:
            self.walker.remove_side_file(MEASURES[before.measure])
            return lambda seen: seen.question == replace(before, measure=None).question
        self.walker.upload_side_file(MEASURES[name], name, self._contents[name])
        if before.stations is None and MEASURES[before.measure or name] != MEASURES[name]:
            return before.same_as  # Refused, since Undo could not bring the other kind back.
        return lambda seen: seen.question == replace(before, measure=name).question

    def distance_per(self) -> Holds:
        wanted = replace(self.seen, distance_per="query" if self.seen.distance_per == "station" else "station")
        self.walker.set_distance_per(wanted.distance_per)
        return lambda seen: seen.question == wanted.question

    def bad_file(self) -> Holds:
        name, box = self.rng.choice(list(BAD)), self.rng.choice([None, None, "candidate_sites", "network"])
        if box is None:
            self.walker.upload(name, BAD[name])
        else:
            self.walker.upload_side_file(box, name, BAD[name])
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
        servers = set(NETWORKS[name]) & set(_hosts(before))
        if not servers or (before.sites is not None and len(servers) < len(NETWORKS[name])):
            return before.same_as
        return lambda seen: (seen.today, seen.header["method"], seen.servers) == (name, "given", servers)

    def edit(self) -> Holds:
        if self.seen.sites is not None:
            return self._edit_at_sites()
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

    def _edit_at_sites(self) -> Holds:
        before, servers = self.seen.assignment, sorted(self.seen.servers)
        if not before:
            return None
        station, free = self.rng.choice(list(before)), [site for site in _hosts(self.seen) if site not in servers]
        server = self.rng.choice([server for server in servers if server != before[station]])
        if not free or self.rng.random() < 0.5:
            self.walker.edit(station, server, is_server=False)
            return lambda seen: (seen.assignment, seen.servers) == (before | {station: server}, set(servers))
        self.walker.edit(server, site := self.rng.choice(free), is_server=True)
        after = {name: site if own == server else own for name, own in before.items()}
        return lambda seen: (seen.assignment, seen.servers) == (after, set(servers) ^ {server, site})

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
        return lambda seen: seen.k == (k if k <= len(_hosts(before)) else before.k)

    def rule(self) -> Holds:
        before = self.seen
        if before.plan is None:
            return None
        site = self.rng.choice(before.required if len(before.required) > 1 else _hosts(before))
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


def _hosts(seen: Seen) -> list[str]:
    """Where a server may stand."""
    return list(seen.assignment if seen.sites is None or seen.plan is None else SITES[seen.sites].site_id)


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
