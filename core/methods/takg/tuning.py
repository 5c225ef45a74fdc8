"""TAKG's tuning constants. Dicts are keyed by a load's term.

After a change, run the benchmarks `takg --limits 1 5`, `cores`, `published`, `peak`, `steady`, `sites` and `ablation`.
One seed's gap varies by about half a point from case to case, so trust only the mean.
"""

from typing import NamedTuple

Range = tuple[float, float]  # A value runs geometrically from the first, hot, to the second, cold.


class Cooling(NamedTuple):
    """A cooling schedule, relative to the plan's own links and loads, so that one set of numbers serves all problems.

    A load's smoothing is the larger of two: its own, in mean station loads, and `spread_smoothing` times its spread.
    The second lets the extremes of a wide spread travel, which they do by about the smoothing in each sweep.
    """

    sweeps: float
    steps: int
    temperature: Range  # In costs of a typical link.
    smoothing: dict[str, Range]
    spread_smoothing: Range


# Annealing. A fresh start is hot enough for servers to wander, and a reheat keeps their arrangement.
FRESH = Cooling(150, 16, (1.5, 0.12), {"memory": (0.5, 0.07), "queries": (4.0, 0.5)}, (0.35, 0.04))
# The first plan. Wide smoothing lets load travel as far as heat does, and cold sweeps are several times cheaper.
QUICK = Cooling(50, 10, (0.2, 0.02), {"memory": (10.0, 0.1), "queries": (12.0, 0.5)}, (0.35, 0.02))
QUICK_PERTURBATION = {"memory": 3.0, "queries": 3.0}
REHEAT = Cooling(70, 10, (0.3, 0.06), {"memory": (0.15, 0.07), "queries": (1.0, 0.3)}, (0.1, 0.02))
# For a candidate, many short anneals beat a few long ones. Where loads do not count, one cold sweep is enough.
CANDIDATE = Cooling(16, 4, (0.1, 0.02), {"memory": (3.0, 0.1), "queries": (12.0, 0.4)}, (0.08, 0.04))
# Among few stations each is a large share of a load. Only heat finds the sets that fit, and no trial foretells them.
HOT_CANDIDATE = CANDIDATE._replace(temperature=(0.3, 0.04), smoothing={"memory": (0.4, 0.1), "queries": (2.0, 0.4)})
LUMPY_STATIONS = 40  # Up to here every iteration breeds those. Then their share falls, and ends at `EFFORT_STATIONS`.
DESCENT = CANDIDATE._replace(sweeps=1, steps=1, temperature=(0.01, 0.01))
# Smoothing and temperature, as shares of the cold end's, in the last stages, which take the loss to the objective.
SHARPENING = ((0.5, 0.7), (0.25, 0.5), (0.12, 0.3), (0.06, 0.15), (0.02, 0.0))
# In mean station loads. What a busy station forces is taken off a spread only down to this: with few stations to a
# server, they need that much smoothing to pass at all.
NARROW_SPREAD = 12.0
OVERLOAD_PENALTY = (0.5, 30.0)  # In typical links per mean station load: cheap while hot, so that stations can pass.
GUIDING_DISTANCE = (0.1, 0.01)  # Distance's least price, relative to the loads'. It guides even with no weight.
NEAREST_TO_HOST = 5  # A territory trades with the servers nearest its own,
PROBES, NEAREST_TO_PROBE = 3, 2  # and with those nearest a few of its members, which finds a long territory's borders.
MAX_UPHILL = 3.0  # In temperatures. A trade that costs more is accepted too seldom to be worth trying.
REASSIGNMENT = 0.03  # Of a typical link: the cost of leaving an earlier server, so that no station leaves it for noise.

# Re-planning. The price of leaving an earlier server is in typical links.
FIRST_PRICE, PRICE_STEP = 0.2, 2.5  # At this price, about as few stations change as a small cause needs.
PRICES = (0.003, 100.0)  # From having no effect to forbidding every change that a rule does not force.
REPLANNING_STARTS = 6  # Ways of adding or dropping servers. Annealing cannot carry one across the map.
SETTLING_REHEATS = 4  # The most that annealing them all may cost.
SPARE_SHARE = 0.1  # A limit on reassignments counts as binding once less than this share of it is left.
CLOSURE = 1.0  # In a steady plan, closing a server counts as reassigning this many mean territories more.
# A steady plan is judged against half a fresh search, which ends about 1% above a whole one, or less if it has settled.
# So the more that the second half of that gained, the less may be lost against it.
LATE_GAINS, STEADY_LOSSES = (0.005, 0.03), (0.013, 0.004)
NEARBY_LOSS = 0.004  # Nor may it lose more than this against the best plan that its own lineage has found.
GRACE = 0.015  # Losing this much more is as bad as changing as much as the fresh plan does.
START_GRACE = 0.003  # A plan that changes only what the rules force is taken at once if it loses this much more.
HALVING_SHORTFALL = 0.02  # Losing this much more halves the price at first, and lowers it faster later.
# Shares of the default limit on iterations, so that all of it takes no longer than a fresh solve.
FRESH_SHARES = (0.45, 0.58)  # At the least patience, and above it, where the first population takes less of the time.
STEADY_SHARES = (0.15, 0.9)  # The last applies while the plan is not good enough.

# Large plans are annealed in blocks of territories, side by side.
MAX_WHOLE = 320  # The most territories that are annealed as one. Finding neighbours is quadratic in this.
BLOCK_STATIONS = 3000  # About what a core's cache holds.
PIECE_STATIONS = 20_000  # A first plan of more is cut into pieces, which are partitioned side by side.
BLOCK_SWEEPS = 8  # Before they are drawn anew.
BLOCK_TERRITORIES = (32, 128)  # Fewer would leave too many borders out; more would slow the search for neighbours.

# Candidates.
OPERATOR_ODDS = (0.45, 0.25, 0.3)  # Repartition, relocate, crossover. Odds that follow their success do no better.
CANDIDATES_PER_SERVER = 4  # At an effort of 1. An iteration then spends longer on candidates than on whole plans.
TRIALS_PER_CANDIDATE = 5  # After one stage, the best fifth of the trials holds about three quarters of all the gain.
REPLANNING_TRIALS = 2  # Where change has a price, the best trials are mostly those that change least.
BATCH_PER_SERVER, BATCH = 0.25, (12, 256)  # A denser batch wastes its successes, which would overlap.
TABU_SLOTS = 40  # For each server. A change is forgotten after about as many more have been tried.
DESCENT_MULTIPLE = 4  # Times as many where loads do not count: they are cheap, and annealing adds little.
MEAN_RECOMBINED = 3.5  # Territories that are repartitioned or crossed at once. Many seldom anneal to a better plan.
RINGS = (1, 2, 2, 3, 4)  # Territories around a change, which absorb the load that it displaces. One is drawn.
NEARBY_TERRITORIES = 5  # Those that a server may move to when it is relocated nearby.
ROUNDING = 1e-12  # A smaller gain is none.
SMALL_PLAN = 15  # Up to this many territories, a candidate often takes them all, and is judged by the exact score.
TINY_PLAN = 16  # Up to this many rows, the search finds the optimum. Larger plans gain nothing from tiny_plans.py.
MAX_WORSENING = 0.5  # In typical links. With no candidate that helps, the best is taken if it costs less than this.

# The population.
LINEAGES = 6  # Room for the first population.
# A new lineage tends to improve by about this share, and is ranked as if it had. With age, that falls by this power.
YOUTH_BONUS, YOUTH_POWER = 0.045, 2.0
FIRST_SHARE = 0.3  # Of a fresh anneal, for each first plan. Candidates improve it faster than a longer anneal would.
LONG_SEARCH = 10  # Iterations. A large plan never stops gaining a little, so from here on every other has a restart.
STAGNATION_PENALTY = 0.002  # For each idle iteration in a row, so that others get a turn.
PERTURBATION_SD = {"memory": 0.7, "queries": 0.35}  # Of a price's logarithm. Memory spreads stick most, in whole steps.
FIRST_PERTURBATIONS = ({"memory": 1.0}, {"memory": 5.0}, {"memory": 20.0})  # A start for each. Other prices are true.

# Effort multiplies the sweeps and the candidates. People wait longer for a large plan, but not in proportion.
EFFORT_STATIONS, EFFORT_EXPONENT = 200, 0.3  # It starts at 1 up to this size, and beyond it falls by this power.
SITE_SHARE = 0.25  # In that size, a separate site counts as this much of a station, since it never trades.
EFFORT_GROWTH = 0.2  # Its square rises by this share with each iteration, as the quick gains run out.
MOST_EFFORT = 3.0  # Past this, more iterations are worth more than longer ones.

# The default stop favours a quick answer.
PATIENCE, PATIENCE_STATIONS = 2, 1500  # Iterations with no new best, from this size up.
MOST_PATIENCE = 30  # Smaller problems get more, since iterations are quick and single stations matter.
INFEASIBLE_PATIENCE = 40  # The least while no plan meets the rules, since stopping then leaves nothing.
# But nobody should wait minutes for nothing. With the iteration in hand and QIP's turn, this comes to under a minute.
GIVE_UP_SECONDS, GIVE_UP_STATIONS = 35.0, 1000  # Beyond this size, it grows in proportion.
RESCUE_ITERATION = 1  # Most searches have a valid plan by then, and need no starts that are slow to make.
RESCUE_STARTS = 3  # Ways of fitting each of those to K.
LEAST_GAIN = 0.016  # Divided by the patience, the share of the score that a new best must gain.
