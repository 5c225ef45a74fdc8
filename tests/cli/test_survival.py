from pathlib import Path

import pandas as pd

import core

PRICES = "--site-cost 100 --link-cost 2 --backup-cost 1"


def test_a_plan_that_survives_says_so_and_its_failures_break_no_rule(edgeplace):
    ran = edgeplace("solve stations.csv -k 4 --survive --memory-capacity 450 -o plan.geojson -o plan.html")
    fullest = core.read_plan("plan.geojson").fullest_after_loss()
    words = f'server "{fullest.server_id}" is at {100 * fullest.fill:.1f}% of its memory capacity'
    assert "Survives    the loss of any one server" in ran.out and words in ran.out
    assert words in Path("plan.html").read_text(encoding="utf-8").replace("&#34;", '"')
    assert edgeplace("failures plan.geojson -o failures.csv").status == 0
    table = pd.read_csv("failures.csv")
    assert table.rules_broken.isna().all() and (table.busiest_server_id != table.server_id).all()


def test_a_given_plan_that_does_not_survive_is_told_which_losses_break_it(edgeplace):
    ran = edgeplace("evaluate stations.csv --servers 0 1 --survive --memory-capacity 1200")
    assert "It does not survive the loss of 2 servers" in ran.out and "Survives" not in ran.out


def test_what_survival_adds_is_the_difference_of_the_two_plans(edgeplace):
    ran = edgeplace(f"solve stations.csv -k 3 --survive {PRICES} --price-survival -o plan.geojson")
    cost = core.read_plan("plan.geojson").cost
    assert f"+ backups {cost.backups:,.0f})" in ran.out
    assert f"Against a plan that need not survive, it costs {cost.backups:,.0f} more" in ran.out
    assert "give that too" in edgeplace(f"solve stations.csv -k 3 {PRICES} --price-survival").err
    assert "needs prices" in edgeplace("solve stations.csv -k 3 --survive --price-survival").err
