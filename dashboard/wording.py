"""Text for the page: numbers, names, and users' own words kept as typed."""

import re

import core

METHOD_NAMES = {"auto": "Automatic", "kmeans": "K-means"}

# A word that Markdown leaves alone: letters and digits, joined and ended by harmless punctuation.
_LETTERS = r"[^\x00-\x2f\x3a-\x40\x5b-\x60\x7b-\x7f]+"
_PLAIN_WORD = re.compile(rf"""["'(]*-{{0,2}}{_LETTERS}(?:[-_.,/'=]{_LETTERS})*[%"'.,;:)?!]*""")


def literal(text: str) -> str:
    """Markdown that shows the text as typed. Words that could be read as markup go in code spans.

    Backslashes would not do: Streamlit still turns an escaped address into a link.
    """
    lines = [" ".join(map(_word, line.split())) for line in text.splitlines() if line.strip()]
    return "  \n".join(re.sub(r"^(\d+)([.)])(?= |$)", r"\1\\\2", line) for line in lines)  # "1." starts a list.


def _word(word: str) -> str:
    if _PLAIN_WORD.fullmatch(word) and "www." not in word.lower():
        return word
    fence = "`" * (1 + max(map(len, re.findall("`+", word)), default=0))
    return f"{fence} {word} {fence}" if "`" in word else f"{fence}{word}{fence}"


def line_key(colour: str, meaning: str) -> str:
    """Markdown for one entry of a chart's key."""
    return f'&nbsp; :color[━]{{foreground="{colour}"}} :small[{meaning}]'


def figure(value: float) -> str:
    """Three significant digits, or the whole number if that has more."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def method_name(method: str) -> str:
    return METHOD_NAMES.get(method, method.upper())


def shares(weights: core.Weights) -> str:
    """The weights on memory, queries and distance, in that order."""
    return " / ".join(f"{share:.0%}" for share in weights.shares)


def station_label(stations: core.Stations, row: int) -> str:
    name = stations.names[row]
    return f"{stations.ids[row]} · {name}" if name else stations.ids[row]
