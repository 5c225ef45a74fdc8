"""Questions that take more than one solve, or that are asked of a finished plan."""

from core.analysis.comparison import compare
from core.analysis.fewest.search import fewest_servers
from core.analysis.plan_changes import Changes, changes
from core.analysis.server_failures import after_failure, failures
from core.analysis.study import Study
from core.analysis.tradeoffs import frontier, sweep

__all__ = ["Changes", "Study", "after_failure", "changes", "compare", "failures", "fewest_servers", "frontier", "sweep"]
