import pandas as pd

from sample_data import HOURLY_COUNTS, LARGE_COUNTS, LARGE_STATIONS, SMALL_STATIONS
from sample_data.generate import generate


def test_the_script_reproduces_the_committed_files():
    files = generate()
    assert set(files) == {LARGE_STATIONS, LARGE_COUNTS, HOURLY_COUNTS, SMALL_STATIONS}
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
