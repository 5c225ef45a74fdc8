"""The search's constants, each with the reason for its value."""

# What a step works on
NEAR_SITES = 24  # For each station. A territory's stations together then name every site that could serve it well.
MOST_TERRITORIES = 16  # Room must often be passed along a chain of full servers.
LEAST_TERRITORIES = 4  # A patch may have this many, however large they are.
PATCH_STATIONS = 400  # Past this, a further territory slows a step more than it helps.
MOST_CHANGES = 4  # In one step. More are almost never all good.
SLOTS = MOST_TERRITORIES + 2 * MOST_CHANGES  # Each change may open a server, and so may each attempt to add room.
UNCHANGED_SHARE = 0.05  # Of the steps. They only assign the stations afresh.
REPACKING_SHARE = 0.12  # Of the steps that end with the same servers. Packing them all would take most of the time.
FURTHER_CHANGE = 0.5  # Full servers seldom gain by one change alone.
TRIM_SHARE = 0.7  # Of the steps. They take smaller models while the patch has room in all.
SITE_DRAWS = 8  # At most. A new server takes the cheapest of them, for what it can hold.
ANY_SITE_SHARE, ANY_SITE_IN_NEED = 0.02, 0.3  # Of the sites that are tried; the second while a rule is broken.
DRAWS = 30  # Attempts to draw a station of some kind, before any will do.

# Prices on capacity
PRICE_ROUNDS = 12  # The prices start from the last step's, so they need few.
FIRST_PRICE_STEP = 0.15  # In mean links for a mean station.
AFRESH_SHARE = 0.05  # Of the steps. They start from prices of 0, since a price can drift where many stations tie.
STEP_GROWTH, STEP_FALL = 1.4, 0.5  # While a server stays on one side of its capacity, and when it crosses.
SITING_GAIN = 0.3  # The share of a territory's cost that better sites may save. A step further behind is dropped.
SITING_SHARE = 0.8  # Of the steps. The best site for one territory is not always the best for the plan.
SITE_TRIES = 12  # For each server in a step. Later steps try others.
SITE_SAVING = 0.3  # The share of a territory's links that another site may save. Dearer sites are not tried.

# Packing the stations
CHOICES_PER_SERVER = 8  # At least. These are the links nearest to a tie, and the rest are left alone.
SWEEPS = 24  # Few, since a patch that packs badly is soon tried again.
HOT, COLD = 0.25, 0.03  # In units of the dearest choice.
SWAP_TRIES = 24  # Bounds a sweep where very many links tie.
PENALTY_RISE, PENALTY_FALL = 1.5, 0.8  # After each sweep, for a server that is overloaded and for one that is not.

# The schedule
FIRST_TEMPERATURE, LAST_TEMPERATURE = (
    0.15,
    0.005,
)  # Shares of a mean territory's score. Colder, a poor mix of sizes stays.
ROUNDS = 48  # Of a cooling. Temperatures, borders and the price on length change only between rounds.
WORK = 4e7  # For the default stop, times the root of the stations. A unit is one or two nanoseconds.
TINY = 18  # Fewer stations than this have few plans to try, so their work falls in proportion.
WALKS = 2  # Of a plan that is too small to divide. It is fixed, so that the cores cannot change the plan.
DISTRICT_SERVERS = 20  # At least. Smaller districts would be mostly border.
DISTRICT_STATIONS = 1000  # Halving goes on down to this, since each step reads its whole district.
MOST_SERVERS = 100  # In a district, for the same reason.
SELECTIONS = 8  # So many times in a cooling, the walk that is behind goes on from the other's plan.
WORK_PER_SECOND = 5e8  # A slow core's. Rounds are cut to this, so that a short time limit still has them all.
FIRST_EFFORT = 0.25  # With a time limit, the first cooling is short, so that a good plan is soon on show.
LAST_COOLING = 12  # With less time left than this many of the last cooling, one more takes it all.
RETRIES = 2  # Further coolings, while no plan is valid.
GENTLE = 0.25  # The heat for a plan that should stay much as it is.
MENDING_EFFORT = 0.1  # For a given plan that breaks a rule, so that it can compete as a start.
SHOWING_SHARE = 0.1  # Of the time, at most, goes to verifying interim plans.

# Scores
FAULT = 1000.0  # In units of the dearest server and link, so that no saving pays for a broken rule.
DISTANCE_TIE, LEAVING_TIE = 1e-6, 1e-5  # Shares of the least price, so that they only decide between equal plans.
START_LINKS = 1.5  # A first territory is split while its links cost this many times its server.
START_SPLITS, NEAR_SPLITS = 40, 24  # Each at most doubles the servers, and splits by nearness are uneven.

# Budgets and steady plans
CHEAPEST_SHARES = ((0.15, 0.15), (1.0, 0.6))  # The effort and the share of time for each try at a plan within budget.
PRICE_STEP, LAST_PRICE_STEP = 0.5, 0.05  # Of the logarithm of the price on length. It narrows as the spending settles.
PRICE_RANGE = 1e6  # A budget that cannot be spent, or met, would drive that price without end.
FIRST_KINK, LAST_KINK = 1.1, 3.0  # Money over the budget counts this many times, and under it this many times less.
STEADY_EFFORT = 0.25  # For each price on leaving.
STEADY_LOSS = 0.015  # The promise is about 2%, and the fresh search has only half of the time.
STEADY_COOLINGS = 6  # Enough for the price on leaving to fall a hundredfold.
FIRST_LEAVING_PRICE = 0.4  # In mean scores of a station. It starts high, since changes are hard to undo.
LEAVING_RISE, LEAVING_FALL = 1.6, 0.4
EARLIER_SITE_SHARE = 0.1  # Of the sites that are tried, so that a server that was closed can come back.
