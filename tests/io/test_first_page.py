"""The report's first page, against figures that are worked out by hand, and its map."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd

import core
from core import Costs, Problem, Rules, ServerModel, Stations, Upload, evaluate, export_plan
from core.io import backdrop
from tests.io.test_exports import Page
from tests.support import scattered

COSTS = Costs([ServerModel("small", 1000, 100), ServerModel("large", 3000, 200)], site_cost=500, currency="$")


def roseville(costs=None, **rules):
    """Three servers with two stations each, on a parallel through the town. 0.01° is 0.867 km there."""
    hours = {"07": [50, 20, 30, 10, 10, 10], "16": [20, 20, 57, 40, 10, 10]}
    frame = pd.DataFrame({"id": list("abcdef"), "lat": 38.752, "lon": -121.31 + np.arange(6) / 100})
    stations = core.read_stations(
        frame.assign(**{f"queries_{hour}": row for hour, row in hours.items()}), period="each"
    )
    plan = pd.DataFrame({"station_id": list("abcdef"), "server_id": list("aaccee"), "backup": list("eeeacc")})
    return evaluate(Problem(stations, 3, rules=Rules(**rules), costs=costs), core.read_assignment(plan))


def first_page(result, **baseline):
    page = export_plan(result, "html", **baseline).decode()
    return " ".join(
        re.sub(r"<svg.*?</svg>|<[^>]+>", " ", page[page.index("<main") : page.index("</main>")], flags=re.S).split()
    )


def test_it_says_what_there_is_what_it_costs_and_what_it_gives():
    text = first_page(roseville(COSTS, survive=True))
    # If c fails, a takes d at 16:00 and has 80, and e takes c and has 77. If a fails, e has 90 at 07:00.
    # If e fails, c has 117 at 16:00, and so needs the large model.
    phrases = (
        "3 servers for 6 stations, for $6,500",
        "2 of the model &#34;small&#34; and 1 of the model &#34;large&#34;",
        "$1,500 for sites and $5,000 for servers",
        "3 near Roseville",
        "Distance 0.434 km From the average station to its server. The farthest is 0.867 km.",
        "70% of capacity at 07:00 Server a, near Roseville: 70 of 100 queries.",
        "90% of capacity at 07:00 That is server e, near Roseville, if server a fails. The plan survives",
        "Room to grow 11.1%",
        "Each station is taken to need 32 GB",
    )
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_a_loss_that_overloads_a_server_is_said_plainly():
    text = first_page(roseville(query_capacity=100))
    assert "97% of capacity at 16:00" in text and "117% of capacity at 16:00 That is server c" in text
    assert "Of the 3 possible losses, 1 would break a rule." in text and "survives" not in text


def test_k_means_and_the_search_stay_in_the_appendix_and_only_a_real_plan_has_changes():
    result = core.solve(Problem(scattered(60), 4), "takg")
    assert not re.search("K-means|bjective|seed|[sS]cale|over even|period ", first_page(result))
    whole = Page(result).text
    assert whole.index("Appendix") < whole.index("Against K-means") and "to close" not in whole
    today = {"baseline": evaluate(result.problem, ["0", "1"]), "baseline_name": "today's network"}
    assert "s network: 2 servers added" in first_page(result, **today) and "to close" in Page(result, **today).text


def test_a_server_with_a_name_of_its_own_needs_no_town_and_a_towns_name_stays_text(monkeypatch):
    result = roseville()
    named = replace(
        result.problem,
        stations=Stations(list("abcdef"), 38.752, result.problem.stations.longitude, names=["Depot", *[""] * 5]),
    )
    monkeypatch.setattr(backdrop, "all_towns", lambda: (["<b>x</b>&amp;"], np.array([[-121.285, 38.755]])))
    page = Page(evaluate(named, result))
    assert "Server a · Depot\n" in page.text and "Server c, near Roseville\n" in page.text
    assert "<b>x</b>&amp;" in page.text and "b" not in page.tags and "GeoNames" in page.text


def test_a_crowded_centre_gets_an_inset_and_an_even_spread_does_not():
    rng = np.random.default_rng(0)
    for width, has_inset in ((0.05, True), (1.0, False)):
        grid = np.indices((4, 4)).reshape(2, -1) * width / 3 + rng.random((2, 16)) / 1000
        stations = Stations([str(row) for row in range(18)], [*38.5 + grid[0], 38, 40], [*-121.5 + grid[1], -122, -120])
        assert (
            b"The centre, enlarged" in export_plan(evaluate(Problem(stations, 18), stations.ids), "html")
        ) == has_inset


def test_a_networks_lines_are_drawn():
    result = roseville()
    line = {"type": "LineString", "coordinates": [[-121.31, 38.752], [-121.285, 38.76], [-121.26, 38.752]]}
    layer = {"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {}, "geometry": line}]}
    rules = Rules(distances=core.read_network(Upload("fibre.geojson", json.dumps(layer).encode())))
    page = export_plan(evaluate(replace(result.problem, rules=rules), result), "html").decode()
    assert re.search(r'class="network" d="([^"]*)"', page)[1].count("M") == 2
