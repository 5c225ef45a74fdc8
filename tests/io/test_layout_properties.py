"""Seeded: one demand reads the same in every layout, and any table gives stations or a clear error."""

import os
import random

import numpy as np
import pandas as pd
import pytest

import core
from tests.io.files import read
from tests.support import slow_after

SEEDS = int(os.environ.get("EDGEPLACE_TEST_SEEDS", "100"))


def layouts(rng, places, long):
    """Each is the files, and the options that they need. `long` has a count for each ID, time and direction."""
    name = str(rng.choice(["count", "bikes", "Volume", "xyz"]))
    summed = long.groupby(["id", "time"], as_index=False).n.sum()
    totals = pd.concat([long, summed.assign(direction=rng.choice(["Total", "Both", "All directions"]))])
    by_direction = long.pivot(index=["id", "time"], columns="direction", values="n").reset_index()
    by_station = summed.pivot(index="time", columns="id", values="n")
    by_hour = summed.assign(date=summed.time.dt.date, hour=summed.time.dt.strftime("h%H"))
    by_hour = by_hour.pivot(index=["id", "date"], columns="hour", values="n")
    log = long.loc[long.index.repeat(long.n), ["id", "time"]]
    log["time"] += pd.to_timedelta(rng.integers(0, 3600, len(log)), "s")
    sectors = places.merge(long).assign(id=lambda rows: rows.id + rows.direction).rename(columns={"n": "queries"})
    for counts in (long, summed, totals.sample(frac=1, random_state=0), log, by_hour.reset_index()):
        counts = counts.rename(columns={"n": name})
        yield [places, counts], {}
        yield [places.merge(counts)], {}
    yield [places, by_station.assign(Total=by_station.sum(axis=1)).reset_index()], {}
    yield [places, by_station.add_prefix("Sensor ").reset_index()], {}
    yield [places, by_hour.assign(Sum=by_hour.sum(axis=1)).reset_index()], {}
    yield [places, by_direction], {"columns": {"queries": "in+out"}}
    yield [sectors], {"merge": "position"}


@pytest.mark.parametrize("seed", slow_after(1, range(max(2, SEEDS // 50))))
def test_one_demand_reads_the_same_as_long_wide_a_log_or_with_totals(seed):
    rng = np.random.default_rng(seed)
    ids = [str(rng.choice(["S{}", "4000{}", "{}"])).format(n + 1) for n in range(rng.integers(2, 6))]
    places = pd.DataFrame({"id": ids, "lat": rng.uniform(30, 31, len(ids)), "lon": 8.5})
    days, hours = pd.date_range("2024-05-13", periods=rng.integers(1, 4)), np.arange(rng.integers(2, 5)) + 6
    times = [day + pd.Timedelta(hours=hour) for day in days for hour in hours]
    demand = rng.integers(1, 9, (len(ids), len(days), len(hours), 2))
    long = pd.MultiIndex.from_product([ids, times, ["in", "out"]], names=["id", "time", "direction"]).to_frame(False)
    for frames, options in layouts(rng, places, long.assign(n=demand.ravel())):
        files = [frame.to_csv(index=False) for frame in frames]
        assert read(*files, **options).queries.tolist() == demand.sum(axis=(1, 2, 3)).tolist(), files[-1]
        assert np.allclose(read(*files, **options, period="hour").queries_by_period, demand.sum(axis=3).mean(axis=1))


CELLS = {
    "id": ["A", "B", "1", "", "Total"],
    "time": ["2024-03-01 07:00", "2024-03-01 08:00", "2024-03-02 07:03:09", "2024-03-02", "7", "", "Total"],
    "lane": ["1", "2", "Total", "Total north", "All", "Average", ""],
    "count": ["1", "2", "3", "0", "-1", "", "1,5", "1e308", "x"],
    "lat": ["1.5", "1.5", "1.5001", "1.6", ""],
}
HEADINGS = {
    "id": ["id", "site id", "cell_id", "device_id", "point_id", "name"],
    "time": ["time", "date", "hour", "year", "period", "created_at"],
    "lane": ["lane", "direction", "note", "user", "role"],
    "count": [
        "count",
        "xyz",
        "in",
        "out",
        "A",
        "B",
        "A in",
        "1",
        "h07",
        "h08",
        "Total",
        "memory",
        "1.3.2024",
        "2.3.2024",
    ],
}


def random_table(rng, placed):
    kinds = [kind for kind in ("id", "id", "time", "time", "lane", *["count"] * 3) if rng.random() < 0.55] or ["id"]
    columns = [(rng.choice(HEADINGS[kind]), CELLS[kind]) for kind in kinds]
    columns += [("lat", CELLS["lat"]), ("lon", ["2.5"])] * placed
    pools = [cells[: rng.choice([2, 3, len(cells)])] for _, cells in columns]
    rows = [[rng.choice(pool) for pool in pools] for _ in range(rng.randint(1, 9))]
    return "".join(";".join(row) + "\n" for row in [[name for name, _ in columns], *rows])


@pytest.mark.parametrize("seed", slow_after(10, range(SEEDS)))
def test_any_shape_of_table_gives_stations_or_an_input_error(seed):
    rng = random.Random(seed)
    stations = random_table(rng, True) if rng.random() < 0.6 else "id,lat,lon\nA,1.5,2.5\nB,1.6,2.5\n1,1.5,2.5\n"
    counts = [random_table(rng, False)] * (";" not in stations or rng.random() < 0.2)
    options = {
        "period": rng.choice([None, None, None, "hour", "hour-of-week", "each"]),
        "merge": rng.choice([None, None, "position", "id"]),
        "keep_totals": rng.random() < 0.1,
        "columns": rng.choice([{}] * 6 + [{"queries": name} for name in ("", "+", "2+3")] + [{"period": ""}]),
        "where": rng.choice([{}] * 8 + [{"lane": "1"}, {"1": "A"}]),
    }
    try:
        found = read(stations, *counts, **options)
    except core.InputError as error:
        assert ".csv" in str(error)
    else:
        assert len(set(found.ids)) == len(found) and (found.queries >= 0).all()
