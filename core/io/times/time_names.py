"""The usual names of columns of times."""

import re

from core.io.columns.usual_names import words

_HOUR = "hours?|hr|hh|h|hod|he|hora|heure|stunde|uur|ora|godzina|час|小时|時|시간대?"
_TIME = (
    "time|timestamp|ts|datetime|epoch|zeit|uhrzeit|zeitstempel|tijd|horario|время|时间|時刻|interval|period|slot|when"
)
_DATE = "date|dt|datum|fecha|data|дата|日期|日付|날짜|일자|yyyymmdd|yymmdd"
_DETAIL = "local|utc|gmt|unix|ms|of|the|day|start|started|starting|begin|beginning|from|end|ending|and|at|count|event"
PARTS = ("year", "month", "day", "weekday", "minute")
_NAMES = {
    "year": "year|yr|yyyy|jahr|ano|annee|anno|年",
    "month": "month|mo|mm|monat|mes|mois|mese|月",
    "day": "day|dd|mdate|day of (?:the )?month|tag|dia|jour|giorno|日",
    "weekday": "weekday|day of (?:the )?week|dow|day name|day type|wochentag",
    "minute": "minutes?|min|minuto",
    # A name that says nothing but "time".
    "plain": f"(?:(?:{_DETAIL}|request|query|log) ?){{0,3}}(?:(?:{_HOUR}|{_TIME}|{_DATE}) ?){{1,3}}"
    f"(?:(?:{_DETAIL}) ?){{0,4}}|start|begin",
    "timely": f"(?:.* )?(?:{_HOUR}|{_TIME}|{_DATE}|start|begin|from|von|inicio|debut)(?: .*)?",
    # Numbers are times only under one of these.
    "clock": f"(?:.* )?(?:{_HOUR}|{_TIME})(?: .*)?|(?:start|end)(?:time|hour)?|begin",
    "date": f"(?!data$)(?:.* )?(?:{_DATE})(?: .*)?|week",
    "contrast": "night|evening|weekend",  # Beside one of these, "day" and "weekday" hold counts.
    "loose": "interval|period|slot|h",
    "end": "(?:.* )?(?:end|ended|ending|endtime|stop|stoptime|to|until|bis|ende|fin|he)(?: .*)?",
    "ending": "he|(?:hour|hr) ?end(?:ing)?|end(?:ing)? hour",
    "other": "(?:.* )?(?:duration|elapsed|response|travel|dwell|wait|latency|zone|offset|peak|opening|per|mac)(?: .*)?",
    "upkeep": "(?:.* )?(?:updated?|modified|edited|installed|install|last|imported|exported)(?: .*)?",
}


def is_called(kind: str, column: str) -> bool:
    return re.fullmatch(_NAMES[kind], words(re.sub(r"(?<=\w) ?\(.*?\)", "", column[:100]))) is not None


def is_time_name(column: str) -> bool:
    """Whether a name says that its column holds times, or a part of them, and says nothing else."""
    return any(is_called(kind, column) for kind in ("plain", *PARTS))
