"""The constants of the search with backups, each with the reason for its value. It shares the rest with the other."""

# What a step works on
NEAR_SERVERS = 14  # That a step's stations may use. A cheap plan spreads each loss over five to eight.
LEAST_INNER, MOST_INNER = 3, 7  # Servers that may change. Their neighbours' stations move too, so a few are enough.
PATCH_STATIONS = 300  # Past this, a further inner server slows a step more than it helps.
MOST_SHARES = 128  # For each server. A district has fewer servers than this, unless it cannot be divided.
DISTRICT_SERVERS = 40  # At least. The servers on a border cannot move, and in a smaller district that is most of them.
FOCUS_DRAWS = 20  # Attempts to draw a station in trouble, before any will do.
DEAR_OVERLOAD = 10.0  # In temperatures. Most servers are a little overloaded while the rules are soft.

# A step
MOST_CHANGES = 4  # More are almost never all good.
FURTHER_CHANGE = 0.5  # Full servers seldom gain by one change alone.
UNCHANGED_SHARE = 0.1  # Of the steps. They only seat the stations again.
SCATTERED_STATIONS, MOST_SCATTERED = 3, 8  # The first, over the free stations, is the share of steps that scatter.
SWEEPS, COOLING = 8, 0.6  # At most; and the factor on their temperature. Most steps are given up after three.
REFIT_SHARE, REFIT_SWEEP = 0.8, 1  # Sites and models are chosen after the second sweep, once the loads have settled.
RESITED, SITE_TRIES = 3, 8  # The nearest servers, and the sites for each. Later steps try others.
SETTLED = 0.3  # In temperatures. A step that will be kept ends when a sweep gains less.
HOPE = 2.0  # A step is given up when it is this many of the last sweep's gains from being kept.
LEAST_GAIN = 1e-3  # In the sweep's temperatures, so that rounding moves no station.
WORST_LINK = 3.0  # A link that is too long counts at most this many faults.

# The schedule. Each pair is a first value and a last, in what a mean station costs.
SLOPE, BEND = (0.02, 0.1), (0.01, 0.1)  # Near the worth of the room itself. Stiffer, the mix of models sets too early.
LINK_FAULT = (5.0, 100.0)  # Far dearer, since a few such links can save a whole server.
HEAT = (0.02, 0.005)  # Of the sweeps.
HARD, WALL = (0.8, 0.95), 3000.0  # In this part of a cooling the penalties rise so many times, until rules hold.
TEMPERATURE = (0.06, 0.003)  # Of the steps, in mean territories. Soft rules need less heat than hard ones.
WORK = 3.0  # Times that of the search with no backups.
TIE = 1e-3  # A backup link with no price still counts this share of a link, so that it is short.
