"""TAKG under required sites, a tight capacity and a reach, all at once."""

import core
from benchmarks.common import figure, load_table, print_table


def main() -> None:
    stations = load_table("los-angeles.csv")
    rules = core.Rules(require=stations.ids[:10], query_capacity=1540, max_distance=25)
    results = [core.solve(core.Problem(stations, 50, rules=rules), "takg", seed=seed) for seed in range(3)]
    title = "Los Angeles, K=50, ten required sites, 1,540 queries a server, 25 km: first valid plan"
    print_table(
        [
            figure(title, f"{max(result.history[0][0] for result in results):.2f} s, slowest of three seeds", "10 s"),
            figure("The same, to the default stop", f"{max(result.seconds for result in results):.1f} s", "10 s"),
        ]
    )
