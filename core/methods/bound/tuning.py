"""The constants that decide how sharp the bound is, and how soon. None of them can make it invalid."""

DEFAULT_SECONDS = 30.0
EXACT_STATIONS = 100  # Up to this size, QIP's search usually gives the better bound.
EXACT_SHARE = 0.8  # Of the time, for that search. The rest is for the relaxation, in case it stalls.

# Smoothing, in mean territories' costs. Much of it finds rough multipliers in few steps, and little the last percent.
FIRST_SMOOTHING = 0.27
BRANCH_SMOOTHING = 0.1  # With more than this, a relaxed plan is too blurred to branch on.
LAST_SMOOTHING = 0.0005
SMOOTHING_DIVISOR = 3
SOFTNESS, SOFTNESS_POWER = 0.4, 0.3  # Knapsacks are softened by this many mean links, times smoothing to this power.
SOFT_STEPS = 12  # Of Newton's method on a softened knapsack, at most.
SOFT_TOLERANCE = 0.02  # It may miss its loads by this many mean stations.

# The dual ascent.
FIRST_SURPLUS = 0.7  # The first multipliers let each server gain this much, in mean territories' costs.
LONGEST_STEP = 0.5  # Of a multiplier's first value. The function is nearly piecewise linear, so long steps overshoot.
LEAST_WEIGHT = 0.1  # A station whose link weighs less is stepped as if it weighed this, since it has loads too.
MARGIN = 0.7  # A station is at a knapsack's margin if it gains less than this share of what the mean one gains,
LEAST_MARGIN = 0.02  # or less than this many mean links.
KNAPSACK_DAMPING = 2.5  # Their curvature is overstated by this much, since a step that overshoots costs two.
DAMPING = 0.01  # Over the longest step. More holds back the slow changes in the price of load across the map.
MORE_CAUTION, LESS_CAUTION = 2.0, 1.3  # Both dampings are multiplied after a step downhill, and divided after one up.
MOST_CAUTION = 100.0
RETREATS = 2  # After this many a point is accepted, since changing mixes can put the value before out of reach.
KEPT_SHARE = 0.3  # A site's expected share falls to no less than this part of itself in a step.
CG_TOLERANCE = 0.03  # Of the gradient. A looser one misses those slow changes too.
CG_STEPS = 60
TAKINGS_ROOM = 3  # Times the stations that sites take on average. Sites that do not fit are left out of the curvature.
MAX_TAKINGS = 12_000_000  # On that average, which bounds the memory.

# What a node does next. Its blur is the smoothing times the plan's distance term, and its gap the known objective less
# its bound. A split's loss is what the relaxed plan saves by straddling it. An ascent has settled when its next step
# promises less than a share of the blur or of the loss.
SETTLED_BLUR = 0.1
SETTLED_FOR_BAND = 0.15
SETTLED_FOR_REGION = 0.02  # Unsettled shares suggest regions that gain nothing.
LOSS_OVER_BLUR = 4.0  # A split doubles the work, and less smoothing does not. So it needs a loss of this many blurs,
LEAST_LOSS = 0.015  # or this share of the gap once smoothing is at its last.
LANES = 2  # Nodes that step together. It ignores the number of threads, so that they change nothing.
LEAD = 0.05  # Only the weakest node counts, so another joins it only within this share of its gap.

# Branching, and the choice of an underestimator.
STRAY_SHARE = 0.7  # Of a server. A load that less than this has in the relaxed plan is no reason to branch.
SPLIT_REACH = 0.7  # The outer half of a band gains more than the inner one, so the cut is this much nearer in.
TYPICAL_EXCESS = 0.1  # Servers stray from the middle of a band by about this share of its width, on average.
USED_WIDTH = 0.3  # Of the mean load. They use little of any width beyond this.
REGION_LOSS = 3.0  # In mean territories' costs. No region is sought while a band leaves more than this unpaid.
HUB_SHARE = 0.02  # Regions are clusters of the sites that have more of a server than this,
MAX_HUBS = 1000  # up to this many, since clustering takes quadratic time.
LEAST_FRACTION = 0.1  # A region's servers must be this far from a whole number.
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
LEAF_SIZE = 12  # In the k-d tree. Smaller leaves cost more to test than they skip.
WEIGHT_AXIS = 10.0  # Mean links in the tree, for a factor of e between weights. With 1, a step takes twice as long.
NO_WEIGHT = 0.01  # The tree does not tell weights below this apart.
TRUST_RADIUS = 0.05  # Stations are gathered for load duals this far below a site's last ones. More gathers more.
LEAST_SHARE = 1e-4  # A site with less of a server than this is not worth solving exactly.
