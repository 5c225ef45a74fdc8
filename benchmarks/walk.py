"""A seeded random walk over a planner's actions, which checks the plan and the files after each."""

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
from dashboard.workspace import inputs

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
        self._removed: str | None = None  # The file that the last action took away.
        walker.upload(inputs.STATIONS, "north.csv", self._contents["north.csv"])
        self.seen = walker.look()

    def run(self, steps: int) -> None:
        actions = [self.upload, self.counts, self.remove, self.bad_file, self.filter, self.slider, self.k, self.rule]
        actions += [self.upload, self.pin, self.reopen, self.reload, self.save, self.open]
        actions += [self.today, self.edit, self.undo, self.afresh, self.sites, self.measure, self.distance_per]
        actions += [self.study, self.gain, self.reach] if isinstance(self.walker, Direct) else []
        while self.taken.total() < steps:
            action, before, self._removed = self.rng.choice(actions), self.seen, None
            self._plans.append(before.assignment)
            if (holds := action()) is None:
                continue
            self.taken[action.__name__] += 1
            self.seen = self.walker.look()
            try:
                check(self.seen)
                assert holds(self.seen), "The action had another effect than it should."
                assert before.files - {self._removed} <= self.seen.files, "A file went that was not removed."
                assert set(self.seen.pins) == set(self._pins), f"The pins should be {list(self._pins)}."
            except AssertionError as error:
                error.add_note(f"Step {self.taken.total()}, {action.__name__}:\n{before}\n{self.seen}")
                raise

    def upload(self) -> Holds:
        name, before = self.rng.choice(list(STATIONS)), self.seen
        self.walker.upload(inputs.STATIONS, name, self._contents[name])
        if before.stations in ("north.csv", "north-corrected.csv") and name.startswith("north"):
            kept = [site for site in before.required if site != "s8" and name not in before.unused]
            return lambda seen: (
                (seen.stations, seen.sites) == (name, before.sites)
                and (seen.districts == before.districts or name in before.unused)
                and set(before.counts) <= set(seen.counts)
                and set(kept) <= set(seen.required)
            )
        return lambda seen: seen.stations == name

    def counts(self) -> Holds:
        name, before = self.rng.choice(list(COUNTS)), self.seen
        self.walker.upload(inputs.COUNTS, name, self._contents[name])
        if before.stations is None or STATIONS[before.stations].station_id[0] not in COUNTS[name]:
            return lambda seen: seen.same_as(before) and name in seen.unused
        return lambda seen: seen.question == before.question and set(seen.counts) == {*before.counts, name}

    def remove(self) -> Holds:
        """One that is not in use changes nothing as it goes."""
        before = self.seen
        if not (names := sorted(before.files)):
            return None
        name = self._removed = self.rng.choice(names)
        is_unused = name in before.unused and name not in replace(before, unused=()).files
        self.walker.remove(name)
        if is_unused:
            return before.same_as
        return lambda seen: (
            name not in replace(seen, unused=()).files and (seen.stations is None) >= (name == before.stations)
        )

    def sites(self) -> Holds:
        """Rules and the plan before are carried over only from sites to other sites."""
        before, name = self.seen, self.rng.choice(list(SITES))
        if before.sites is not None and self.rng.random() < 0.6:
            self.walker.remove(self._remove(before.sites))
            return lambda seen: (seen.sites, seen.required) == (None, ())
        self.walker.upload(inputs.SITES, name, self._contents[name])
        kept = tuple(site for site in before.required if before.sites and site in list(SITES[name].site_id))
        return lambda seen: (seen.sites, seen.required, seen.stations) == (name, kept, before.stations)

    def measure(self) -> Holds:
        """A network goes before measured distances."""
        before, name = self.seen, self.rng.choice(list(MEASURES))
        if before.measure is not None and self.rng.random() < 0.6:
            self.walker.remove(self._remove(before.measure))
            return lambda seen: seen.measure != before.measure and seen.stations == before.stations
        self.walker.upload(MEASURES[name], name, self._contents[name])
        if (MEASURES[before.measure or name], MEASURES[name]) == (inputs.NETWORK, inputs.DISTANCES):
            return before.same_as
        return lambda seen: seen.question == replace(before, measure=name).question

    def reach(self) -> Holds:
        """It is too long to rule out any plan, and is there to be cleared by another unit."""
        before = self.seen
        assert isinstance(self.walker, Direct)
        self.walker.set_reach(self.rng.choice([None, 5000]))
        return lambda seen: seen.question == before.question

    def study(self) -> Holds:
        before, compare = self.seen, self.rng.random() < 0.5
        assert isinstance(self.walker, Direct)
        if before.plan is None:
            return None
        if not self.walker.open_from_study(compare):
            return before.same_as
        return lambda seen: seen.question == replace(before, k=before.k if compare else 3).question

    def gain(self) -> Holds:
        """The limit is then given up, since it would leave later rules without a plan."""
        before = self.seen
        assert isinstance(self.walker, Direct)
        if before.today is None or not self.walker.open_gain(limit := self.rng.choice(["0", "1"])):
            return None
        check(opened := self.walker.look())
        closed = set(NETWORKS[before.today]) & set(_hosts(before)) - opened.servers
        self.walker.solve_afresh()
        return lambda seen: len(closed) <= int(limit) and seen.question == replace(before, k=opened.k).question

    def distance_per(self) -> Holds:
        wanted = replace(self.seen, distance_per="query" if self.seen.distance_per == "station" else "station")
        self.walker.set_distance_per(wanted.distance_per)
        return lambda seen: seen.question == wanted.question

    def bad_file(self) -> Holds:
        name, before = self.rng.choice(list(BAD)), self.seen
        box = self.rng.choice([inputs.STATIONS, inputs.COUNTS, inputs.SITES, inputs.NETWORK, inputs.TODAY])
        if before.stations is None and box != inputs.STATIONS:  # Any list may yet be one of servers.
            return None
        self.walker.upload(box, f"{box}-{name}", BAD[name])
        return lambda seen: seen.same_as(before) and f"{box}-{name}" in seen.unused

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
            and (seen.assignment in self._plans or seen.header["rules"].get("from") in self._plans)
        )

    def today(self) -> Holds:
        before, name = self.seen, self.rng.choice(list(NETWORKS))
        if before.today is not None and self.rng.random() < 0.3:
            self.walker.remove(self._remove(before.today))
            return lambda seen: seen.today != before.today and (seen.today is not None or seen.same_as(before))
        self.walker.upload(inputs.TODAY, name, "\n".join(NETWORKS[name]).encode())
        servers = set(NETWORKS[name]) & set(_hosts(before))
        if not servers or (before.sites is not None and len(servers) < len(NETWORKS[name])):
            return before.same_as
        if name == before.today or before.plan is None:
            return lambda seen: seen.today == name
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
        if (
            before.plan is None
            or self.rng.choice([self.slider, self.edit, self.rule, self.afresh, self.sites])() is None
        ):
            return None
        self._removed = None
        check(changed := self.walker.look())
        if changed.same_as(before):  # It may have made no step.
            return before.same_as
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
        self.walker.upload(inputs.STATIONS, "project.edgeplace", data)
        self._pins |= pins
        return lambda seen: seen.same_as(saved) and saved.files <= seen.files

    def _remove(self, name: str) -> str:
        self._removed = name
        return name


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
