"""The usual names of columns. The manual lists them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from core.io.columns.link_names import LINK_NAMES

ROLES = (
    "id",
    "name",
    "latitude",
    "longitude",
    "queries",
    "memory",
    "site_role",
    "memory_capacity",
    "query_capacity",
    "count_id",
    "period",
)

_THING = "station|stn|site|sensor|detector|vds|node|camera|tower|cell|base ?station|bs|stop|device|rsu|location|ap"
_KEY = "id|code|no|nr|num|number|key|identifier|ref"
_QUERY = "quer(?:y|ies)|requests?"
_UNIT = "[kmgt]i?b|(?:kilo|mega|giga|tera|[kmgt])?bytes?"
_SIZE = f"(?: ?(?:in )?(?:{_UNIT}))?"
_DAILY = "(?: (?:per )?day)?"
_MEMORY = "memory|mem|storage|ram|data ?volume|data ?size"


def _axis(usual: str, foreign: str, letter: str, grid: str) -> tuple[str, ...]:
    return (
        f"(?:{usual}|{foreign})(?: ?(?:deg|degrees|dd|decimal|wgs ?84))?",
        f"(?:.* )?(?:{usual})(?: .*)?|(?:{_THING}|gps|geo)(?:{usual})",
        f"{letter}|(?:point|pos|coord|coordinate|gps|geo|utm) ?{letter}"
        f"|{letter} ?(?:coord|coordinate|pos|wgs ?84)|{grid}",
    )


# Each kind of column has ranks of patterns, likeliest first. Columns of the same rank are equally likely.
_RANKS = {
    "id": (
        f"(?:station|stn) ?(?:{_KEY})|id ?station",
        "id|identifier",
        f"(?:{_THING}) ?(?:{_KEY})|id ?(?:{_THING})",
        "station|site|sensor|detector|vds|node|camera|tower|device|base ?station",
    ),
    # These are taken as IDs only if no value repeats.
    "key": (".+ id|id .+|[sug]id|uuid|guid", "code|key|ref|cell|stop|no|nr|number", "object ?id|fid|ogc fid"),
    "name": (f"(?:(?:{_THING}) ?)?name", "label|title|nom|nombre|nome|bezeichnung", "station|site|description"),
    "latitude": _axis(
        "latitude|lat|lattitude", "latitud|latitudine|breite|breitengrad|широта|纬度|緯度", "y", "northing"
    ),
    "longitude": _axis(
        "longitude|lon|lng|long|longtitude", "longitud|longitudine|lange|langengrad|долгота|经度|経度", "x", "easting"
    ),
    "position": (
        "lat(?:itude)? ?(?:and )?(?:lon|lng|long|longitude)|(?:lon|lng|long|longitude) ?(?:and )?lat(?:itude)?",
        "wkt|geometry|geom|the geom|coordinates?|coords?|position|geo ?position|location|geo ?location|point|gps"
        "|geo ?point(?: 2d)?|shape",
    ),
    "queries": (
        f"(?:(?:n|no|num|number|total|daily)(?: ?of)? ?)?(?:queries|requests)(?: ?total)?"
        f"|(?:{_QUERY}) ?(?:counts?|total|num)|count of (?:{_QUERY})|counts?",
        "(?!.*(?:capacity|cap|limit|max))(?:(?:.* )?(?:queries|requests|(?:query|request) (?:count|load|rate|volume))"
        "(?: .*)?)|qps|rps|(?:total|daily|hourly|weekly|monthly|hit|call|access) ?counts?",
        "query|request|hits|calls|demand|load|workload|cnt|n|anfragen|anzahl|requetes|consultas",
    ),
    "flow": (
        "(?:total |traffic |avg |average |mean )?flow|totalflow",
        "traffic|(?:traffic )?volume|traffic count|a?adt",
    ),
    # In a file of counts, these can mean nothing else.
    "amount": ("value|total|sum|amount|visits|accesses|(?:.* )?counts?",),
    "memory": (
        f"(?:{_MEMORY})(?: ?(?:load|size|demand|use|usage))?{_SIZE}{_DAILY}|(?:data|size|volume) ?[kmgt]i?b{_DAILY}",
    ),
    "site_role": ("site ?role",),
    "memory_capacity": (f"(?:{_MEMORY}) ?(?:capacity|cap|limit){_SIZE}|capacity ?[kmgt]i?b",),
    "query_capacity": (f"(?:{_QUERY}) ?(?:capacity|cap|limit)|capacity ?(?:{_QUERY})",),
    **LINK_NAMES,
    "period": ("period|periods|period (?:name|label)|season|scenario|forecast|day ?part|day type|shift",),
    # Numbers that say what a station is, and count nothing.
    "descriptive": (
        "(?:.* )?(?:district|fwy|freeway|route|county|city|zip|postcode|lanes?|length|(?:abs|state) pm|postmile"
        "|elevation|altitude|height|azimuth|type|speed|occupancy|observed|samples|distance|mcc|mnc|lac|code)(?: .*)?",
    ),
    "time": ("(?:.* )?(?:time|timestamp|ts|date|datetime|year|month|week|day|hour|minute|epoch)(?: .*)?",),
}
_PATTERNS = {kind: [re.compile(pattern) for pattern in ranks] for kind, ranks in _RANKS.items()}
_GB_PER_UNIT = {"b": 1e-9, "k": 1e-6, "m": 1e-3, "g": 1.0, "t": 1e3}
_LONGEST_NAME = 100


@lru_cache(maxsize=32768)
def words(name: str) -> str:
    """A name as lower-case words, so that "Query_Count", "queryCount" and "query count" are the same."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:_LONGEST_NAME])
    plain = "".join(char for char in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(char))
    return " ".join(re.findall(r"[^\W_]+", plain.casefold()))


@lru_cache(maxsize=32768)
def _ranks(name: str) -> dict[str, int]:
    """The best rank of the name for each kind of column that it could be. A remark in brackets may be ignored."""
    if name.isdecimal():
        return {}
    forms = {words(name), words(re.sub(r"\(.*?\)|\[.*?\]", "", name[:_LONGEST_NAME]))}
    ranks = {
        kind: min(found)
        for kind, patterns in _PATTERNS.items()
        if (found := [rank for rank, pattern in enumerate(patterns) if any(map(pattern.fullmatch, forms))])
    }
    if "latitude" in ranks and "longitude" in ranks:
        return {"position": 0}
    return ranks


def ranked(kind: str, columns: Sequence[str]) -> list[list[str]]:
    """The columns that are named like this kind, in groups of equal likelihood, the likeliest first."""
    ranks = {column: rank for column in columns if (rank := _ranks(column).get(kind)) is not None}
    return [[column for column in ranks if ranks[column] == rank] for rank in sorted(set(ranks.values()))]


def is_usual(kind: str, column: str) -> bool:
    """Whether the column has one of the likeliest names for this kind."""
    return _ranks(column).get(kind) == 0


def known_names(cells: Iterable[str], given: Iterable[str] = ()) -> int:
    """How many different cells are a usual name, or one of those that the user has given."""
    wanted = {words(name) for name in given} - {""}
    distinct = set(cells)
    return len(
        {words(cell) for cell in distinct if _ranks(cell).keys() - {"period", "descriptive"} or words(cell) in wanted}
    )


def gb_per_unit(column: str) -> float:
    """The size of the unit that a column's name states, such as "Memory (MB)". It is 1 where none is stated."""
    unit = re.search(f"(?:^| |memory|size|volume|storage|capacity)({_UNIT})(?: |$)", words(column))
    return _GB_PER_UNIT[unit[1][0]] if unit else 1.0
