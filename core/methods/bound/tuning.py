"""The constants that decide how sharp the bound is, and how soon. None of them can make it invalid."""

DEFAULT_SECONDS = 30.0
EXACT_STATIONS = 100  # Up to this size, QIP's search usually gives the better bound.
EXACT_SHARE = 0.8  # Of the time, for that search. The rest is for the relaxation, in case it stalls.

# Smoothing, in mean territories' costs. Much of it finds rough multipliers in few steps, and little the last percent.
FIRST_SMOOTHING = 0.27
BRANCH_SMOOTHING = 0.011  # Nodes are branched on at this much, and get less only if no branch would help.
LAST_SMOOTHING = 0.001
SMOOTHING_DIVISOR = 3

# The dual ascent. A node's gap is the known objective less its bound.
FIRST_SURPLUS = 0.7  # The first multipliers let each server gain this much, in mean territories' costs.
LONGEST_STEP = 0.5  # Of a multiplier's first value. The function is nearly piecewise linear, so long steps overshoot.
LEAST_WEIGHT = 0.1  # A station whose link weighs less is stepped as if it weighed this, since it has loads too.
STAYING_SCALE = 5.0  # The multiplier for reassignments has far to go, so it moves faster than its curvature suggests.
STALL_GAIN = 0.015  # An ascent has stalled once a window of steps gains less than this share of the gap.
STALL_WINDOW = 7
SMOOTH_STALL_WINDOW = 3  # With much smoothing the gains are regular, and on a large problem every step counts.
PATIENCE = 3  # With mixes of periods, or a limit on reassignments, the windows are this many times as long.
PATIENT_PAIRS = 400_000  # But only up to this many pairs a step.
LEAD = 0.1  # Only the weakest node counts, so an ascent pauses at this share of its gap above the next.

# Branching, and the choice of an underestimator.
STRAY_SHARE = 0.3  # Of a server. A load that less than this has in the relaxed plan is no reason to branch.
TYPICAL_EXCESS = 0.1  # Servers stray from the middle of a band by about this share of its width, on average.
USED_WIDTH = 0.3  # Of the mean load. They use little of any width beyond this.
MAX_STORED = 20_000_000  # Numbers in the warm starts of open nodes, which bounds the memory.

# Each site's mix of periods, under the peak objective.
MIXED_PERIODS = 8  # Those that come nearest to the peaks of the plan's servers. Each slows a step.
FIRST_MIX_SHARPNESS = 8.0  # A period that is 10% below the peak of the plan's server starts with e^-0.8 of its weight.
LEAST_MIX = 3e-3  # A period keeps this weight, so that it can come back in a few steps.
MIX_STEP = 0.5  # Over the site's dual for queries. Three times as much makes the mixes swing, and the bound fall.
MIX_STEP_RANGE = (0.02, 1.0)
MIX_SHRINK = 0.6
MIX_GROWTH = 1.15
LEAST_DEARNESS = 0.1  # Added to that dual, which can be 0.

# The subproblems. One step weighs about N ÷ K stations for each site.
MAX_PAIRS = 12_000_000  # Past this many pairs a step is too slow, so neighbouring sites are aggregated.
PAIRS_PER_CALL = 40_000  # Stop is heard between calls of the kernel.
LEAF_SIZE = 8  # In the k-d tree. Smaller leaves cost more to test than they skip.
WEIGHT_AXIS = 1.0  # The tree holds stations this many mean links apart if one's weight is e times the other's.
TRUST_RADIUS = 0.05  # Stations are gathered for load duals this far below a site's last ones. More gathers more.
LEAST_SHARE = 1e-4  # A site with less of a server than this is not worth solving exactly.
