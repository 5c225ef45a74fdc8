"""Text for the page: numbers, names, and users' own words kept as typed."""

import re
from collections.abc import Sequence

import core

METHOD_NAMES = {"auto": "Automatic", "kmeans": "K-means", "anneal": "Anneal"}
ROLE_NAMES = {
    "id": "Station ID",
    "name": "Name",
    "latitude": "Latitude",
    "longitude": "Longitude",
    "memory": "Memory (GB)",
    "queries": "Queries",
    "site_role": "Site role",
    "memory_capacity": "Memory capacity",
    "query_capacity": "Query capacity",
    "site_cost": "Site cost",
    "count_id": "Station ID, in the counts",
    "period": "Time or period",
}
SITE_ROLE_NAMES = {
    "id": "Site ID",
    "name": "Site name",
    "latitude": "Site latitude",
    "longitude": "Site longitude",
    "site_role": "Site's role",
    "memory_capacity": "Site's memory capacity",
    "query_capacity": "Site's query capacity",
    "site_cost": "Site's cost",
}
LINK_ROLE_NAMES = {"from": "From", "to": "To", "value": "Distance"}
SITES_SECTION = "Sites and distances"
# What the controls call the values of an option, by its flag.
CHOICES = {
    "balance": {"spread": "Even out all servers", "peak": "Relieve the busiest"},
    "goal": {"k": "Given", "fewest": "Fewest", "cheapest": "Cheapest", "budget": "For a budget"},
    "distance-per": {"station": "Station", "query": "Query"},
    "period": {"hour": "By the hour", "hour-of-week": "By the hour of the week", "each": "By each value or column"},
    "date-order": {"day-first": "Day first", "month-first": "Month first", "year-first": "Year first"},
}
NO_COLUMN = "(no column)"
_PLACES = {"Problem": "under Method and seed", "Rules": "under Rules", "Costs": "under Prices"}
# The label of the control for each option that a remedy can name, and where it is.
CONTROLS = {
    "queries": ("Query counts", "in the sidebar"),
    "where": ("Filter rows by", "on the Data page"),
    "method": ("Method", "under Method and seed"),
    "k": ("Fewest", "beside the number of servers"),
    "budget": ("For a budget", "beside the number of servers"),
    "bound": ("Compute bound", "above the map"),
    **{option.flag: (option.label, _PLACES.get(option.of, "on the Data page")) for option in core.OPTIONS.values()},
    "balance": (core.OPTIONS["balance"].label, "in the sidebar"),
    **{
        core.OPTIONS[name].flag: (core.OPTIONS[name].label, f"under {SITES_SECTION}")
        for name in ("candidate_sites", "network", "distances", "distance_per")
    },
}
_COLUMN_NAMES = {"column": ROLE_NAMES | LINK_ROLE_NAMES, "site-column": SITE_ROLE_NAMES}

# A word that Markdown leaves alone: letters and digits, joined and ended by harmless punctuation.
_CLOCK_OR_UNIT = re.compile(r"""\(?\d\d:\d\d[.,;:)]?|\(%\)[":]?""")
_LETTERS = r"[^\x00-\x2f\x3a-\x40\x5b-\x60\x7b-\x7f]+"
_PLAIN_WORD = re.compile(rf"""["'(]*-{{0,2}}{_LETTERS}(?:[-_.,/'=]{_LETTERS})*[%"'.,;:)?!]*""")


def literal(text: str) -> str:
    """Markdown that shows the text as typed. Words that could be read as markup go in code spans.

    Backslashes would not do: Streamlit still turns an escaped address into a link.
    """
    lines = [" ".join(map(_word, line.split())) for line in text.splitlines() if line.strip()]
    return "  \n".join(re.sub(r"^(\d+)([.)])(?= |$)", r"\1\\\2", line) for line in lines)  # "1." starts a list.


def message(text: str, beside_controls: bool = False) -> str:
    """Markdown for an error or a notice, which names controls where the command line would name flags."""
    if isinstance(text, core.Advice):
        text = text.worded(lambda remedy: _control(remedy, beside_controls))
    return literal(text)


def _control(remedy: core.Remedy, beside_controls: bool) -> str:
    option, key, value = remedy
    names = _COLUMN_NAMES.get(option)
    label, place = CONTROLS[option] if names is None else (names.get(key, "Columns"), "on the Data page")
    if option == "where" and value is not None:
        label = f"Keep where {key} is"
    if option == "k" and value == "cheapest":
        label = CHOICES["goal"][value]
    if option == "method" and value is not None:
        value = method_name(value)
    value = value and CHOICES.get(option, {}).get(value, value)
    setting = "" if value in (None, "X") or option == "k" else f' set to "{value or NO_COLUMN}"'
    return f'"{label}"{setting}' + ("" if beside_controls and place == "on the Data page" else f" {place}")


def _word(word: str) -> str:
    if (_PLAIN_WORD.fullmatch(word) or _CLOCK_OR_UNIT.fullmatch(word)) and "www." not in word.lower():
        return word
    if word.count("$") == 1 and _PLAIN_WORD.fullmatch(word.replace("$", "1")) and "www." not in word.lower():
        return word.replace("$", r"\$")  # An amount. Two bare signs in a line would enclose a formula.
    fence = "`" * (1 + max(map(len, re.findall("`+", word)), default=0))
    return f"{fence} {word} {fence}" if "`" in word else f"{fence}{word}{fence}"


def line_key(colour: str, meaning: str, mark: str = "━") -> str:
    """Markdown for one entry of a chart's key."""
    return f'&nbsp; :color[{mark}]{{foreground="{colour}"}} :small[{meaning}]'


def figure(value: float) -> str:
    """Three significant digits, or the whole number if that has more."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}"


def query_count(value: float) -> str:
    return "1 query" if (amount := figure(value)) == "1" else f"{amount} queries"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def listed(items: Sequence[str], limit: int = 20) -> str:
    """A, B and C, or the first few and how many more there are."""
    *first, last = items if len(items) <= limit else [*items[:limit], f"{len(items) - limit:,} more"]
    return f"{', '.join(first)} and {last}" if first else last


def filter_text(column: str, values: Sequence[str]) -> str:
    return f"{column} = {' or '.join(value or '(empty)' for value in values)}"


def method_name(method: str) -> str:
    """A saved plan may name a function of the user's own."""
    return METHOD_NAMES.get(method, method.upper() if method in core.METHODS else method)


def shares(weights: core.Weights) -> str:
    """The weights on memory, queries and distance, in that order."""
    return " / ".join(f"{share:.0%}" for share in weights.shares)


def link_length(plan: core.Plan, station: int) -> str:
    """As the crow flies, and also as the objective counts it, where that is otherwise."""
    direct = f"{figure(plan.distances_km[station])} km"
    if not plan.problem.places.along_network:
        return direct
    return f"{direct} ({figure(plan.distances[station])} along the network)"


def station_label(stations: core.Stations, row: int) -> str:
    name = stations.names[row]
    return f"{stations.ids[row]} · {name}" if name else stations.ids[row]
