"""What a name suggests, where it is none of the usual ones. These only weigh evidence, and give no column a role."""

import re
from collections.abc import Sequence
from functools import lru_cache

from core.io.columns.usual_names import ranked, words

_TRAVEL = (
    "(?:in|out|north|south|east|west) ?bound|incoming|outgoing|entry|entries|exits?|boardings?|alightings?"
    "|arrivals?|departures?|(?:up|down)(?:link|load|stream)|进站|出站|上行|下行|승차|하차"
)
_DIRECTION = (
    f"{_TRAVEL}|in|out|north|south|east|west|[nsew]b?|up|down|[ud]l|rx|tx|forward|reverse|backward|left|right"
    "|(?:dir|direction|richtung|sens|r) ?[12ab]|ein|aus|nord|sud|ost|ouest|entrees?|sorties?|entradas?|salidas?"
)
_WORDS = {
    "load": f"{_TRAVEL}|quer(?:y|ies)|requests?|counts?|cnt|hits|calls|demand|(?:work)?load|users|user ?num"
    "|access(?:es)?|visitas|velos|fietsers|radfahrer|passages|passanten|tap ?(?:ins|outs)"
    "|subscribers|customers|clients|visit(?:s|ors)|sessions|connections|transactions|messages|events|devices|usage"
    "|throughput|erlangs?|internet|traffic|flow|vol|volumes?|a?adt|a?adf|aawt|dtv|tmja|imd|veh|vehicles|cars|trucks"
    "|lorries|bikes|bicycles|cyclists|pedestrians|footfall|people|persons|passengers|pax|riders(?:hip)?|rides|trips"
    "|population|pop|residents|households|nutzer|besucher|fahrzeuge|fahrgaste|kfz|verkehr|anzahl|einwohner|trafic"
    "|debit|usagers|voyageurs|comptage|usuarios|pasajeros|trafico|intensidad|utenti|aantal|трафик|абонент\\w*"
    "|\\w*(?:用户数|用戶數|人数|流量|客流|话务量|访问量|请求数|次数|交通量|利用者|乗降|이용자|교통량|승객)\\w*",
    # Numbers that measure something else.
    "measure": "speed|mph|kmh|occ|occupancy|temp|temperature|rain|precipitation|humidity|wind|quality|valid|flag|status"
    "|percent|pct|share|ratio|rank|capacity|limit|latency|delay|rtt|duration|elapsed|response|ms|secs?|seconds|bytes"
    "|size|port|rssi|rsrp|rsrq|snr|sinr|signal|dbm|accuracy|price|fare|age|version|priority|lane points",
    # A column that divides a station's count.
    "part": "lanes?|dir|direction|heading|approach|channel|class|category|type|mode|sector|azimuth|band|carrier"
    "|technology|operator|country ?(?:code)?|spur|richtung|sens|voie|carril|sentido|方向|车道",
}
_NAMES = {kind: re.compile(f"(?:.* )?(?:{pattern})(?: ?\\d+)?(?: .*)?") for kind, pattern in _WORDS.items()}
# Who made a query, or which one it was.
_NAMES["event"] = re.compile(
    "(?:user|client|customer|subscriber|session|request|event|trip|transaction|call|card|vehicle|order|trace|log)"
    " ?(?:id|name|agent|hash|ip)|user|client|session|uid|(?:.* )?(?:ip|imsi|imei|msisdn|url|uri|path|endpoint)"
)
_A_DIRECTION = re.compile(f"(?<![a-z])(?:{_DIRECTION})(?![a-z])")
_A_PART = re.compile(
    f"(?<![a-z])(?:{_DIRECTION}|(?:lane|sector|class) ?\\d+"
    "|(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?"
    "|(?:jan|feb)(?:r?uary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|oct(?:ober)?|(?:sept?|nov|dec)(?:ember)?"
    ")(?![a-z])"
)
_NO_LOADS = ("id", "latitude", "longitude", "memory", "memory_capacity", "query_capacity")


@lru_cache(maxsize=16384)
def suggests(kind: str, name: str) -> bool:
    """`kind` is "load", "measure", "part" or "event"."""
    plain = words(name)
    if kind == "load" and (suggests("measure", name) or suggests("event", name) or _is_label(name)):
        return False
    return _NAMES[kind].fullmatch(plain) is not None or (kind == "measure" and "%" in name)


def _is_label(name: str) -> bool:
    is_code = re.fullmatch(".* (?:id|code|type|class|year|date|time|method)", words(name))
    return bool(is_code) or any(ranked(kind, [name]) for kind in _NO_LOADS)


def describes(name: str) -> bool:
    """Whether numbers under this name say what a row is, or measure something that is no load."""
    is_other = suggests("measure", name) or suggests("part", name) or suggests("event", name)
    return (is_other or bool(ranked("descriptive", [name]))) and not suggests("load", name)


def is_from_a_counter(name: str) -> bool:
    """Whether a station's one load may be a counter's reading, as a "Volume" is and a planner's "Queries" are not."""
    return re.search("quer|request", words(name)) is None


def has_direction(name: str) -> bool:
    return _A_DIRECTION.search(words(name)) is not None


def are_parts(names: Sequence[str]) -> bool:
    """Whether the names differ only by a direction, a lane or a day, as "Bikes in" and "Bikes out" do."""
    rests = [_A_PART.subn("", words(name)) for name in names]
    return len(names) > 1 and len({" ".join(rest.split()) for rest, _ in rests}) == 1 and all(cut for _, cut in rests)
