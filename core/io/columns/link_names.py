"""The usual names of the columns in a table of distances or a list of links, as ranks of patterns, likeliest first."""

_PLACE = "(?: ?(?:station|site|node|stop|point|junction|vertex))?"
_FROM, _TO = "from|origin|source|src|start", "to|destination|dest|dst|target|end|server"
_DEMAND, _SUPPLY = "demand|client|customer|user", "facility|candidate"
_KEY = "(?:oid|fid|code|no|key)"

LINK_NAMES = {
    "from": (
        f"(?:{_FROM}){_PLACE}(?: ?id)?|station(?: ?id)?",
        f"(?:{_FROM}|station){_PLACE} ?{_KEY}|(?:id|node|stop) (?:{_FROM})|input ?id|(?:{_DEMAND}){_PLACE} ?id",
        f"(?:{_FROM}|station|{_DEMAND}){_PLACE} ?name",
    ),
    "to": (
        f"(?:{_TO}){_PLACE}(?: ?id)?|site(?: ?id)?",
        f"(?:{_TO}|site){_PLACE} ?{_KEY}|(?:id|node|stop) (?:{_TO})|near ?f?id|(?:{_SUPPLY})(?: ?id)?",
        f"(?:{_TO}|site|{_SUPPLY}){_PLACE} ?name",
    ),
    "value": (
        "value|total cost|agg cost",
        "(?:.* )?(?:distance|dist|latency|delay|rtt|ping|cost|ms|km|kilomet(?:er|re)s)(?: .*)?",
        "(?:(?:total|link|edge|segment|route|road) )?(?:length|len|met(?:er|re)s|miles|feet)"
        "(?: (?:in )?(?:m|mi|ft|met\\w+))?",
        "time|duration|weight|(?:total |travel ?|drive ?)+(?:time|minutes|seconds|hours)(?: \\w+)?|total \\w+ time"
        "|(?:time|duration) (?:s|sec|min)|minutes|seconds",
        "shape le(?:n|ng|ngth)?",  # ArcGIS adds this to any line, and in its cost matrix the lines are straight.
    ),
}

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
