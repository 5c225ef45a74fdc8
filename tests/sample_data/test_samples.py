import pandas as pd
import pytest

import core
import sample_data
from sample_data import EXCHANGES, FIBRE, HOURLY_COUNTS, LARGE_COUNTS, LARGE_STATIONS, MASTS, SMALL_STATIONS, pems_hours
from sample_data.generate import generate


def test_the_script_reproduces_the_committed_files():
    files = generate()
    assert set(files) == set(MASTS.parent.glob("generated_*"))
    for path, contents in files.items():
        assert path.read_bytes().splitlines() == contents.splitlines()


def test_the_large_sample_has_1907_labelled_stations_with_heavy_tailed_counts():
    stations, counts = pd.read_csv(LARGE_STATIONS, sep="\t"), pd.read_csv(LARGE_COUNTS)
    assert len(stations) == stations.ID.nunique() == 1907
    assert list(stations.ID) == list(counts.ID)
    assert stations.Name.str.contains("generated").all()
    assert counts.queries.max() > 15 * counts.queries.median()


def test_the_small_sample_has_30_labelled_stations():
    stations = pd.read_csv(SMALL_STATIONS)
    assert len(stations) == 30
    assert stations.name.str.contains("generated").all()


def test_the_fibre_leads_from_every_mast_to_every_exchange():
    masts, exchanges = core.read_stations(MASTS), core.read_sites(EXCHANGES)
    assert all("generated" in name for name in (*masts.names, *exchanges.names))
    assert len(core.read_network(FIBRE).for_stations(masts, exchanges).keys) == 240 * 36


def test_the_hourly_sample_has_offices_that_peak_in_the_morning_and_homes_that_peak_in_the_evening():
    hours = pd.read_csv(HOURLY_COUNTS, index_col="ID")
    assert list(hours.index) == list(pd.read_csv(LARGE_COUNTS).ID)
    peaks = hours.idxmax(axis=1)
    assert peaks.between("h09", "h11").mean() > 0.2
    assert peaks.between("h19", "h21").mean() > 0.4


@pytest.mark.slow
def test_the_cheapest_network_of_the_sample_has_every_model():
    models = core.read_models(sample_data.MODELS)
    costs = core.Costs(models, sample_data.SITE_COST, sample_data.LINK_COST, currency=sample_data.CURRENCY)
    stations = core.read_stations(LARGE_STATIONS, queries=LARGE_COUNTS)
    counts = core.cheapest_network(core.Problem(stations, 1, costs=costs)).bill()["count"]
    assert not models.notices
    assert len(counts) == 3 and counts.min() > 0 and 20 <= counts.sum() <= 50


@pytest.mark.slow
def test_the_pems_hour_file_reads_back_as_the_hourly_sample(tmp_path):
    pems_hours.write(tmp_path / "hours.txt.gz")
    stations = core.read_stations(LARGE_STATIONS, queries=tmp_path / "hours.txt.gz", period="hour")
    assert stations.queries_by_period == pytest.approx(pd.read_csv(HOURLY_COUNTS, index_col="ID").to_numpy(), 0.2)
