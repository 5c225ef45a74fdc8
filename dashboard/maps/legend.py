"""The key to a map, as HTML. Its classes are in style.css."""

from collections.abc import Iterable, Sequence
from html import escape

import core
from dashboard.maps.deck import HEAT, LINKS, SITES, Shown
from dashboard.maps.layers import HEAT_RAMP
from dashboard.maps.marks import GREY, LINE, RING
from dashboard.maps.scenes import LOAD_RAMP, SHARE_RAMP, Scene

TOWNS_CREDIT = "Towns: GeoNames"


def legend(scene: Scene | None, shown: Shown, thinning: str) -> str:
    entries = [] if scene is None else _entries(scene, shown)
    if shown.lines is not None:
        entries.append(f"{_swatch('line', _css(LINE))}Network{', simplified' if shown.lines.thinned else ''}")
    if thinning:
        entries.append(f"<strong>{thinning}</strong>")
    # The servers' tooltips name towns, with tiles or without.
    credit = f"{shown.basemap.credit}. {TOWNS_CREDIT}" if shown.basemap else core.Backdrop.credit
    credit = f'<small class="credit">{credit}</small>'
    return f'<div class="legend">{"".join(f"<span>{entry}</span>" for entry in entries)}{credit}</div>'


def _entries(scene: Scene, shown: Shown) -> list[str]:
    colour = _css(LOAD_RAMP[0])
    size = "queries" if scene.plan.query_loads.any() else "stations"
    entries = ["<strong>Provisional K-means plan</strong>"] if scene.provisional else []
    entries.append(f"{_swatch('server', colour)}Server, sized by its {size}")
    if scene.moment is not None and scene.periods is not None:
        below, above = _swatch("ramp", _gradient(SHARE_RAMP[:-1])), _swatch("ramp over", _gradient(SHARE_RAMP[-2:]))
        entries.append(
            f"0%{below}100%{above}{scene.moment.top:.0%} of an even share of the busiest {scene.periods.noun}"
        )
    elif scene.load_range is None:
        entries.append(f"{_swatch('dot', colour)}Station, in its server's colour")
    else:
        entries.append(f"{_swatch('dot', colour)}Station")
        low, high = max(0.0, 1 - scene.load_range), 1 + scene.load_range
        entries.append(f"{low:.0%}{_swatch('ramp', _gradient(LOAD_RAMP))}{high:.0%} of the mean load")
    if scene.picked is not None:
        entries.append(f"{_swatch('dot', _css((*GREY, 130)))}{scene.rest}")
    if SITES in shown.layers and scene.plan.problem.separate_sites:
        entries.append(f'<i class="ring" style="border-color: {_css(RING)}"></i>Unused site')
    if LINKS in shown.layers:
        entries.append(f"{_swatch('line', colour)}Link")
    if HEAT in shown.layers:
        entries.append(f"Few{_swatch('ramp', _gradient(HEAT_RAMP))}many queries")
    return entries + [
        f"{_swatch('badge', _css(mark.colour), mark.sign)}{escape(mark.meaning)}" for mark, _ in scene.badges
    ]


def _swatch(shape: str, background: str, sign: str = "") -> str:
    return f'<i class="{shape}" style="background: {background}">{sign}</i>'


def _css(colour: Iterable[int]) -> str:
    red, green, blue, alpha, *_ = *colour, 255
    return f"rgb({red} {green} {blue} / {alpha / 255:.0%})"


def _gradient(colours: Sequence[Sequence[int]]) -> str:
    return f"linear-gradient(to right, {', '.join(map(_css, colours))})"
