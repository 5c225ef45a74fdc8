"""The constants that decide how fast QIP proves. None of them can make a proof false. `limits.py` has the sizes."""

DEFAULT_SECONDS = 60.0
START_SHARE = 0.3  # Of the time limit, at most, goes to TAKG's starting plan.
QUICK_PATIENCE = 2  # Where the proof is quick, polishing that plan would take longer than the proof.
LARGE_TERRITORY = 30  # With more stations per server, columns can be too many to price or enumerate.
SITES_FIRST_TERRITORY = 10  # From this many stations per server, the search over few sites beats branch and price.
FIRST_SHARE = 2 / 3  # Of the time goes to the first search, where a second one, or TAKG, can follow.

# Effort is counted in steps and not in seconds, so that a proof is the same on every machine. Each of these takes a
# few hundredths of a second at most, which is how soon Stop is heard.
PRICING_STEPS = 2_000_000  # For all sites together.
ENUMERATION_STEPS = 1_000_000
PARTITION_STEPS = 3_000_000
MAX_ENUMERATED = 6_000  # Columns. With more, set partitioning seldom ends within its steps.

# The table of completions in the pricing.
GRID_CELLS = 4096  # Enough to be exact for a dozen stations and some 300 queries per server.
CELLS_PER_STEP = 64  # Filling in this many counts as one step of the search. More would make tables too readily.

# Column generation.
FIRST_WIDTH = 0.2  # Of the box that stabilises the duals, in typical links. It widens while they press against it.
EFFORT_GROWTH = 4  # A node whose pricing gives up gets this many times the steps, since its children would give up too,
MAX_EFFORT = 64  # up to this many times in all.
MAX_ROUNDS = 200  # Past this, branching gains more than pricing.
TAILING_OFF = 0.03  # A node is priced until its bound could rise by no more than this share of its gap.
COLUMNS_PER_SITE = 3  # The last improvements of a site's pricing. They come free, and save rounds.
INHERITED_PER_STATION = 4  # Columns that a node hands to its children, so that their master starts warm and small.

# Cuts.
EARLY_CUT_SHARE = 0.6  # Once the unpaid spread is below this share of the gap, a band's halves get cuts to share,
EARLY_CUT_TERRITORY = 10  # up to this many stations per server. With more, the slower pricing outweighs the gain.
CUT_GAIN = 0.05  # A node gets more cuts, and is not branched on, while the last ones closed this share of its gap.
LEAST_VIOLATION = 0.05  # A cut that is broken by less does not repay its row.
CUTS_PER_STATION = 2  # In one round. More would be much alike, and slow both the master and the pricing.

# Branching.
BAND_BRANCH_SHARE = 0.25  # Bands are branched on while the spread that a node leaves unpaid is this share of its gap.
SITE_BRANCH_SHARE = 0.3  # Opening a site decides more than a link, so it wins at this share of a link's fractionality.

# Once the objective is proved, these close the last of the gap and break ties.
NODES_AFTER_PROOF = 150
DIRECT_NODES_AFTER_PROOF = 200

# The search over sites.
MAX_LISTED = 20_000  # A branch with no more choices of sites than this is listed, which is quicker than bounding it,
LISTED_LINKS = 5_000_000  # unless that weighs more links than this.
SCREENED_LINKS = (
    100_000  # Choices of sites are screened in batches of this many links, which fit the processor's cache.
)
SCREEN_STEPS = 30  # Together they cost a fraction of one linear program.
SCREEN_AIM = 1.05  # A step aims at this multiple of the best objective, so that it passes it.
SCREEN_DECAY = 0.95  # Each step is shorter by this much, so that a choice which cannot pass it still gets a fair bound.
GROUPS_PER_SITE = 4  # Stations share their cuts in groups. More groups need fewer rounds, but each round is slower.
LEAST_GROUPS = 100
MAX_CUT_ROUNDS = 100  # Far more than a branch needs. It ends one in which rounding keeps finding cuts.
CUTS_KEPT = 4  # For each variable. Past this, the slack ones are dropped.
PIVOTS = 500  # Stop is heard after this many steps of the simplex method.
FIRST_NODES = 100  # For the direct model at one choice of sites, so that a hard choice does not hold up the others.
NODE_GROWTH = 8  # Each further try starts again, with this many times the nodes.
NODES_PER_MODEL = 30  # What one such try counts for, among the nodes after the proof.
