"""The one table of the usual names of columns. The manual lists the chief ones.

Each kind of column has ranks of patterns, the likeliest first. They are matched against a name's `words`.
"""

import re
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache

from core.io.tables.cells import words

_THING = "station|stn|site|sensor|detector|vds|node|camera|tower|cell|base ?station|bs|stop|device|rsu|location|ap"
_KEY = "id|code|no|nr|num|number|key|identifier|ref"
_QUERY = "quer(?:y|ies)|requests?"
_UNIT = "[kmgt]i?b|(?:kilo|mega|giga|tera|[kmgt])?bytes?"
_SIZE = f"(?: ?(?:in )?(?:{_UNIT}))?"
_DAILY = "(?: (?:per )?day)?"
_MEMORY = "memory|mem|storage|ram|data ?volume|data ?size"
_END = "(?: ?(?:station|site|node|stop|point|junction|vertex))?"
_FROM, _TO = "from|origin|source|src|start", "to|destination|dest|dst|target|end|server"
_DEMAND, _SUPPLY = "demand|client|customer|user", "facility|candidate"
_END_KEY = "(?:oid|fid|code|no|key)"
_HOUR = "hours?|hr|hh|h|hod|he|hora|heure|stunde|uur|ora|godzina|час|小时|時|시간대?"
_TIME = (
    "time|timestamp|ts|datetime|epoch|zeit|uhrzeit|zeitstempel|tijd|horario|время|时间|時刻|interval|period|slot|when"
)
_DATE = "date|dt|datum|fecha|data|дата|日期|日付|날짜|일자|yyyymmdd|yymmdd"
_DETAIL = "local|utc|gmt|unix|ms|of|the|day|start|started|starting|begin|beginning|from|end|ending|and|at|count|event"
_TRAVEL = (
    "(?:in|out|north|south|east|west) ?bound|incoming|outgoing|entry|entries|exits?|boardings?|alightings?"
    "|arrivals?|departures?|(?:up|down)(?:link|load|stream)|进站|出站|上行|下行|승차|하차"
)
_DIRECTION = (
    f"{_TRAVEL}|in|out|north|south|east|west|[nsew]b?|up|down|[ud]l|rx|tx|forward|reverse|backward|left|right"
    "|(?:dir|direction|richtung|sens|r) ?[12ab]|ein|aus|nord|sud|ost|ouest|entrees?|sorties?|entradas?|salidas?"
)
_PLAN_KEY = "(?: ?(?:ids?|code|no|nr|num|number|key))?"
_SERVER = "(?:edge ?|mec ?)?(?:servers?|srv)|serveurs?|servidor(?:es)?|сервер|服务器"
_PLACE = "(?: ?(?:sites?|stations?|nodes?|locations?))?"
_HUB = "hosts?|hubs?|parent|facility|facilities|edge|mec|cloudlets?|gateway|depot|pop|dc|data ?cent(?:er|re)"
_SPARE = "back ?up|stand ?by|fail ?over|fall ?back|secondary|alternate|reserve|ersatz|secours|respaldo"
_WHICH = "assigned|serving|home|primary|main|current|existing|today s|todays|our|new|old|open|list of|id|id of"
_SITE = "(?:(?:candidate|server) )?site|candidate|facility|exchange|cabinet|pop|server"


def _axis(usual: str, foreign: str, letter: str, grid: str) -> tuple[str, ...]:
    return (
        f"(?:{usual}|{foreign})(?: ?(?:deg|degrees|dd|decimal|wgs ?84))?",
        f"(?:.* )?(?:{usual})(?: .*)?|(?:{_THING}|gps|geo)(?:{usual})",
        f"{letter}|(?:point|pos|coord|coordinate|gps|geo|utm) ?{letter}"
        f"|{letter} ?(?:coord|coordinate|pos|wgs ?84)|{grid}",
    )


def _among(pattern: str, tail: str = "") -> tuple[str]:
    """A name with one of these words in it."""
    return (f"(?:.* )?(?:{pattern}){tail}(?: .*)?",)


_RANKS: dict[str, tuple[str, ...]] = {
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
    "site_cost": ("site ?(?:cost|price)(?: (?:in )?(?:usd|eur|gbp))?",),
    "time": _among("time|timestamp|ts|date|datetime|year|month|week|day|hour|minute|epoch"),
    "from": (
        f"(?:{_FROM}){_END}(?: ?id)?|station(?: ?id)?",
        f"(?:{_FROM}|station){_END} ?{_END_KEY}|(?:id|node|stop) (?:{_FROM})|input ?id|(?:{_DEMAND}){_END} ?id",
        f"(?:{_FROM}|station|{_DEMAND}){_END} ?name",
    ),
    "to": (
        f"(?:{_TO}){_END}(?: ?id)?|site(?: ?id)?",
        f"(?:{_TO}|site){_END} ?{_END_KEY}|(?:id|node|stop) (?:{_TO})|near ?f?id|(?:{_SUPPLY})(?: ?id)?",
        f"(?:{_TO}|site|{_SUPPLY}){_END} ?name",
    ),
    "value": (
        "value|total cost|agg cost",
        *_among("distance|dist|latency|delay|rtt|ping|cost|ms|km|kilomet(?:er|re)s"),
        "(?:(?:total|link|edge|segment|route|road) )?(?:length|len|met(?:er|re)s|miles|feet)"
        "(?: (?:in )?(?:m|mi|ft|met\\w+))?",
        "time|duration|weight|(?:total |travel ?|drive ?)+(?:time|minutes|seconds|hours)(?: \\w+)?|total \\w+ time"
        "|(?:time|duration) (?:s|sec|min)|minutes|seconds",
        "shape le(?:n|ng|ngth)?",  # ArcGIS adds this to any line, and in its cost matrix the lines are straight.
    ),
}
_HEADINGS = tuple(_RANKS)  # A cell of one of those kinds shows that its row is a header.

# What a name only suggests. These weigh evidence, and give no column a role.
_RANKS |= {
    "period": ("period|periods|period (?:name|label)|season|scenario|forecast|day ?part|day type|shift",),
    # Numbers that say what a station is, and count nothing.
    "descriptive": _among(
        "district|fwy|freeway|route|county|city|zip|postcode|lanes?|length|(?:abs|state) pm|postmile"
        "|elevation|altitude|height|azimuth|type|speed|occupancy|observed|samples|distance|mcc|mnc|lac|code"
    ),
    "load": _among(
        f"{_TRAVEL}|quer(?:y|ies)|requests?|counts?|cnt|hits|calls|demand|(?:work)?load|users|user ?num"
        "|access(?:es)?|visitas|velos|fietsers|radfahrer|passages|passanten|tap ?(?:ins|outs)|subscribers|customers"
        "|clients|visit(?:s|ors)|sessions|connections|transactions|messages|events|devices|usage|throughput|erlangs?"
        "|internet|traffic|flow|vol|volumes?|a?adt|a?adf|aawt|dtv|tmja|imd|veh|vehicles|cars|trucks|lorries|bikes"
        "|bicycles|cyclists|pedestrians|footfall|people|persons|passengers|pax|riders(?:hip)?|rides|trips|population"
        "|pop|residents|households|nutzer|besucher|fahrzeuge|fahrgaste|kfz|verkehr|anzahl|einwohner|trafic|debit"
        "|usagers|voyageurs|comptage|usuarios|pasajeros|trafico|intensidad|utenti|aantal|трафик|абонент\\w*"
        "|\\w*(?:用户数|用戶數|人数|流量|客流|话务量|访问量|请求数|次数|交通量|利用者|乗降|이용자|교통량|승객)\\w*",
        r"(?: ?\d+)?",
    ),
    # Numbers that measure something else.
    "measure": _among(
        "speed|mph|kmh|occ|occupancy|temp|temperature|rain|precipitation|humidity|wind|quality|valid|flag|status"
        "|percent|pct|share|ratio|rank|capacity|limit|latency|delay|rtt|duration|elapsed|response|ms|secs?|seconds"
        "|bytes|size|port|rssi|rsrp|rsrq|snr|sinr|signal|dbm|accuracy|price|fare|age|version|priority|lane points",
        r"(?: ?\d+)?",
    ),
    # A column that divides a station's count.
    "part": _among(
        "lanes?|dir|direction|heading|approach|channel|class|category|type|mode|sector|azimuth|band|carrier"
        "|technology|operator|country ?(?:code)?|spur|richtung|sens|voie|carril|sentido|方向|车道",
        r"(?: ?\d+)?",
    ),
    # Who made a query, or which one it was.
    "event": (
        "(?:user|client|customer|subscriber|session|request|event|trip|transaction|call|card|vehicle|order|trace|log)"
        " ?(?:id|name|agent|hash|ip)|user|client|session|uid|(?:.* )?(?:ip|imsi|imei|msisdn|url|uri|path|endpoint)",
    ),
    "code": (".* (?:id|code|type|class|year|date|time|method)",),
    "direction": (f"(?:.*[^a-z])?(?:{_DIRECTION})(?![a-z]).*",),
    "sector": (".*(?:sector|azimuth|antenna).*",),
    "traveller": ("id|identifier|device|device ?id",),
    "plain_y": ("(?:point|pos|coord|coordinate|utm)? ?y ?(?:coord|coordinate|pos|m|km)?",),
    "site_id": (f"(?:{_SITE}) ?(?:id|code|no|nr|number|key|ref)|id site",),
    # Of sheets and layers, and of the keys around the records in JSON.
    "sites": ("(?:(?:candidate|server) )?sites?|candidates|facilities",),
    "places": (
        "(?:.* )?(?:station|site|place|sensor|detector|tower|node|stop|location|server|bike|feature)s?(?: list)?",
    ),
    "areas": ("(?:countr|cit|count)(?:y|ies)|(?:region|area|zone|district|state|province|network|system|group)s?",),
    "wrapper": ("fields|attributes|properties|tags|record|source|node|data|info|station",),
    # In a table of server models.
    "model": ("(?:server )?model(?: name)?|modell|modele|modelo", "name|server(?: name| type)?", "type|sku|product|id"),
    "price": (
        "(?:price|preis|prix|precio|prezzo)(?: (?:in )?[a-z]{3})?",
        "(?:unit|list|server|model|purchase) (?:price|cost)|(?:price|cost) (?:each|per (?:server|unit))",
        "cost(?: (?:in )?[a-z]{3})?|capex",
    ),
    "model_queries": (*_RANKS["query_capacity"], f"(?:max(?:imum)? )?(?:{_QUERY})"),
    "model_memory": (*_RANKS["memory_capacity"], f"(?:max(?:imum)? )?(?:{_MEMORY}){_SIZE}"),
    # In a given plan.
    "server": (
        f"(?:{_SERVER}){_PLACE}{_PLAN_KEY}",
        f"(?:(?:{_WHICH}) )+(?:{_SERVER}){_PLACE}{_PLAN_KEY}|(?:{_SERVER}) (?:list|today|now|assigned)"
        f"|(?:served ?by|(?:assigned|connected|linked|homed) ?(?:to|on)|assignment|assigned)(?: server)?{_PLAN_KEY}"
        f"|(?:assigned|serving|home) (?:site|station|node){_PLAN_KEY}",
        f"(?:(?:{_WHICH}) )*(?:{_HUB}){_PLACE}{_PLAN_KEY}|(?:to|target|destination){_PLACE}{_PLAN_KEY}",
        f"(?:cluster|territory){_PLAN_KEY}",
    ),
    "backup": (
        f"(?:{_SPARE})(?: ?(?:{_SERVER}|{_HUB}))?{_PLACE}{_PLAN_KEY}|(?:{_SERVER}) (?:{_SPARE}){_PLAN_KEY}"
        f"|second (?:{_SERVER}){_PLAN_KEY}",
    ),
    "client": (f"(?:client|member|cell|bs|rsu|from|source|origin|estacion|standort){_PLACE}{_PLAN_KEY}",),
    "clients": (f"(?:(?:served|assigned|base|its) )?(?:stations|sites|sensors|nodes|clients|members|ids){_PLAN_KEY}",),
    "is_server": (
        f"(?:is|has|hosts) ?(?:an? )?(?:{_SERVER}|host|hub|open)|open|opened|selected|chosen|role|type|kind",
    ),
    "telling": _among("servers?|sites|stations|ids?|locations|network"),
    "counter": ("id|no|nr|number|fid|object ?id",),  # These may only number the rows.
}

# A remark in brackets never makes a name one of these: "Count (per hour)" is no time.
_OF_TIMES = {
    "year": ("year|yr|yyyy|jahr|ano|annee|anno|年",),
    "month": ("month|mo|mm|monat|mes|mois|mese|月",),
    "day": ("day|dd|mdate|day of (?:the )?month|tag|dia|jour|giorno|日",),
    "weekday": ("weekday|day of (?:the )?week|dow|day name|day type|wochentag",),
    "minute": ("minutes?|min|minuto",),
    # A name that says nothing but "time".
    "plain": (
        f"(?:(?:{_DETAIL}|request|query|log) ?){{0,3}}(?:(?:{_HOUR}|{_TIME}|{_DATE}) ?){{1,3}}"
        f"(?:(?:{_DETAIL}) ?){{0,4}}|start|begin",
    ),
    "timely": _among(f"{_HOUR}|{_TIME}|{_DATE}|start|begin|from|von|inicio|debut"),
    # Numbers are times only under one of these.
    "clock": (*_among(f"{_HOUR}|{_TIME}"), "(?:start|end)(?:time|hour)?|begin"),
    "date": (f"(?!data$)(?:.* )?(?:{_DATE})(?: .*)?|week",),
    "contrast": ("night|evening|weekend",),  # Beside one of these, "day" and "weekday" hold counts.
    "loose": ("interval|period|slot|h",),
    "end": _among("end|ended|ending|endtime|stop|stoptime|to|until|bis|ende|fin|he"),
    "ending": ("he|(?:hour|hr) ?end(?:ing)?|end(?:ing)? hour",),
    "other": _among("duration|elapsed|response|travel|dwell|wait|latency|zone|offset|peak|opening|per|mac"),
    "upkeep": _among("updated?|modified|edited|installed|install|last|imported|exported"),
    # Of the words around the number in a heading such as h07.
    "hour": _among("h|hh|hr|hrs|hour|hor|hora|heure|stunde|std|uur|ora|he|час"),
    "no_count": _among("column|speed|occ|occupancy|temp|temperature|memory|mem|id|flag|valid|age|lane|month|day"),
}
_RANKS |= _OF_TIMES

# Names that mean the two ends only when both are there.
END_PAIRS = (
    *(("u", "v"), ("i", "j"), ("a", "b"), ("tail", "head"), ("a end", "b end"), ("a end", "z end")),
    *(("fnode", "tnode"), ("f node", "t node"), ("anode", "bnode"), ("a node", "b node"), ("init node", "term node")),
    *(("in fid", "near fid"), ("von", "nach")),
    *(
        (f"{thing}{gap}{one}", f"{thing}{gap}{other}")
        for thing in ("node", "id", "site", "station")
        for gap in ("", " ")
        for one, other in ("12", "ab", "az")
    ),
)
# The words in a heading such as LAT_MIN, and the cells and the headings of a column of hemispheres.
AXIS_WORDS = {
    "latitude": "lat+it[a-z]*d(?:ine|e)?|lat|breite(?:ngrad)?|breedte(?:graad)?|szer(?:okosc)?|sirka|enlem"
    "|широта|纬度|緯度|北纬|北緯|위도",
    "longitude": "long[a-z]*d(?:ine|e)?|long?|lng|la?e?nge(?:ngrad)?|lengte(?:graad)?|d[lł](?:ugosc)? geo[a-z]*"
    "|d[lł]ugosc|delka|boylam|долгота|经度|經度|経度|东经|東経|경도",
}
PART_WORDS = {
    "degrees": "d|dd|deg|degs|degrees?|g|gr|grad|grados?|graus?|gradi|degres?|st|stopnie|градусы?|град|度|도",
    "minutes": "m|mm|mins?|minut[a-z]*|primi|мин|минуты?|分|분",
    "seconds": "s|ss|se[ckg]s?|se[ckg][ou]nd[a-z]*|сек|секунды?|秒|초",
    "side": "dir|direction|h|hem[a-z]*|ref|sign|ind|indicator|card[a-z]*|ns|ew|we|n s|e w|w e|c|suffix",
}
SIDES = {
    "latitude": {
        "N": "n|north(?:ern)?|nord|norte|noord|с|北|北纬",
        "S": "s|south(?:ern)?|s[uü]d|sur|sul|zuid|ю|南|南纬",
    },
    "longitude": {
        "E": "e|east(?:ern)?|este?|l|leste|o?ost|в|东|東|东经",
        "W": "w|west(?:ern)?|oeste|ouest|ovest|з|西|西经",
        "O": "o",
    },
}
SIDE_NAME = {
    "latitude": r"n(?:orth)? ?(?:or ?)?s(?:outh)?(?: ind\w*| dir\w*)?|s ?n",
    "longitude": r"(?:e|east|o) ?(?:or ?)?w(?:est)?(?: ind\w*| dir\w*)?|w ?[eo]|e ?o",
}
_A_PART = re.compile(
    f"(?<![a-z])(?:{_DIRECTION}|(?:lane|sector|class) ?\\d+"
    "|(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?"
    "|(?:jan|feb)(?:r?uary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|oct(?:ober)?|(?:sept?|nov|dec)(?:ember)?"
    ")(?![a-z])"
)
_GB_PER_UNIT = {"b": 1e-9, "k": 1e-6, "m": 1e-3, "g": 1.0, "t": 1e3}


@lru_cache(maxsize=2**18)
def rank(kind: str, name: str) -> int | None:
    """From 0 for the likeliest, or None. A remark in brackets may be ignored."""
    if name.isdecimal():
        return None
    if kind in _OF_TIMES:
        return _first_match(kind, {words(re.sub(r"(?<=\w) ?\(.*?\)", "", name[:100]))})
    forms = {words(name), words(re.sub(r"\(.*?\)|\[.*?\]", "", name[:100]))}
    if kind in _HEADINGS and None not in (_first_match("latitude", forms), _first_match("longitude", forms)):
        return 0 if kind == "position" else None
    return _first_match(kind, forms)


@cache
def _patterns(kind: str) -> list[re.Pattern[str]]:
    return list(map(re.compile, _RANKS[kind]))


def _first_match(kind: str, forms: set[str]) -> int | None:
    return next((place for place, pattern in enumerate(_patterns(kind)) if any(map(pattern.fullmatch, forms))), None)


def is_called(name: str, *kinds: str) -> bool:
    return any(rank(kind, name) is not None for kind in kinds)


def ranked(kind: str, columns: Iterable[str]) -> list[list[str]]:
    """The columns that are named like this kind, in groups of equal likelihood, the likeliest first."""
    ranks = {column: own for column in columns if (own := rank(kind, column)) is not None}
    return [[column for column in ranks if ranks[column] == one] for one in sorted(set(ranks.values()))]


def called(columns: Sequence[str], *kinds: str) -> list[str]:
    """The columns that are named like any of these kinds, the likeliest first."""
    return [column for kind in kinds for group in ranked(kind, columns) for column in group]


def known_names(cells: Iterable[str], given: Iterable[str] = ()) -> int:
    """How many different cells are a usual name, or one of those that the user has given."""
    wanted = {words(name) for name in given} - {""}
    return len({words(cell) for cell in set(cells) if _is_usual(cell) or (wanted and words(cell) in wanted)})


@lru_cache(maxsize=32768)
def _is_usual(cell: str) -> bool:
    return any(map(str.isalpha, cell[:100])) and is_called(cell, *_HEADINGS)


def names_a_position(columns: Sequence[str]) -> bool:
    return bool(called(columns, "position") or (called(columns, "latitude") and called(columns, "longitude")))


def is_measure(name: str) -> bool:
    return "%" in name or is_called(name, "measure")


def suggests_load(name: str) -> bool:
    others = ("event", "code", "id", "latitude", "longitude", "memory", "memory_capacity", "query_capacity")
    return is_called(name, "load") and not (is_measure(name) or is_called(name, *others))


def describes(name: str) -> bool:
    """Whether numbers under this name say what a row is, or measure something that is no load."""
    return (is_measure(name) or is_called(name, "part", "event", "descriptive")) and not suggests_load(name)


def are_parts(names: Sequence[str]) -> bool:
    """Whether the names differ only by a direction, a lane or a day, as "Bikes in" and "Bikes out" do."""
    rests = [_A_PART.subn("", words(name)) for name in names]
    return len(names) > 1 and len({" ".join(rest.split()) for rest, _ in rests}) == 1 and all(cut for _, cut in rests)


def gb_per_unit(column: str) -> float:
    """The size of the unit that a column's name states, such as "Memory (MB)". It is 1 where none is stated."""
    unit = re.search(f"(?:^| |memory|size|volume|storage|capacity)({_UNIT})(?: |$)", words(column))
    return _GB_PER_UNIT[unit[1][0]] if unit else 1.0
