import csv
from pathlib import Path

import pytest
from scipy.stats import binomtest, ttest_rel

import carom
from carom.research.campaigns.definition import Campaign, variants_of
from carom.research.campaigns.journal import TrialResult
from carom.research.campaigns.statistics import compare, tally
from carom.research.campaigns.table import tidy_rows, write_table
from support.commands import carom_json

PLUGINS = Path(__file__).parents[3] / "examples" / "plugins"
CAMPAIGN = """
mission:
  fence: {min: [-2, -2, 0], max: [2, 2, 2]}
  steps: [{type: takeoff, height: 0.4}, {type: tap_wall, taps: 1}]
world: {obstacles: [{type: wall, from: [0.6, -2], to: [0.6, 2]}]}
seeds: 2
sweep: {momentum.gain: [2, 20], steps.1.height: [0.4, 9]}
compare: momentum.gain
keep: all
"""
PICKY = """
from carom_onboard import metric

@metric
def broken(flight):
    return flight["nothing"]
"""


def test_plugins_run_in_workers_and_their_metrics_reach_the_table(tmp_path):
    (tmp_path / "c.yaml").write_text(CAMPAIGN)
    (tmp_path / "picky.py").write_text(PICKY)
    plugins = [f"--plugin={file}" for file in (*PLUGINS.glob("*.py"), tmp_path / "picky.py")]
    options = ("--out", tmp_path, "--data", tmp_path, "--workers", 2, *plugins)
    report = carom_json("campaign", tmp_path / "c.yaml", *options)
    flown, refused = report["settings"][:2]
    assert (flown["success_rate"], refused["success_rate"], refused["trials"]) == (1, None, 0)
    assert "fence" in refused["refused"]
    differences = report["comparisons"][0]["differences"]
    assert differences["force_error"]["mean"] == 0 > differences["momentum.force_error"]["mean"]
    with open(report["table"]) as file:
        rows = list(csv.DictReader(file))
    assert [row["outcome"] for row in rows] == (["completed"] * 2 + ["refused"] * 2) * 2
    assert float(rows[0]["level_disagreement"]) > 0 and rows[0]["broken"] == ""
    kept = carom.open(tmp_path).flight(rows[1]["flight_id"])
    assert kept.seed == 1 and kept.score().force_error == float(rows[1]["force_error"])
    assert "the metric broken failed" in Path(report["report"]).read_text("utf-8")


def test_a_built_in_mission_brings_its_world_and_fields_can_be_swept(tmp_path):
    sweep = {"airframe.hinged_arms.stiffness": [2], "realism.gusts": [0.03]}
    (variant,) = variants_of(Campaign(mission="map-box", sweep=sweep), tmp_path)
    assert [obstacle.name for obstacle in variant.world.obstacles] == ["box"]
    assert (variant.airframe.hinged_arms.stiffness, variant.realism.gusts) == (2, (0.03, 0.03))


def test_each_trial_flies_on_its_own_positioning(tmp_path):
    sweep = "{positioning: [mocap, VIO]}"
    campaign = f"{{mission: {{steps: [{{type: takeoff}}]}}, seeds: 1, keep: all, sweep: {sweep}}}"
    (tmp_path / "c.yaml").write_text(campaign)
    places = ("--out", tmp_path, "--data", tmp_path)
    report = carom_json("campaign", tmp_path / "c.yaml", *places, "--workers", 1)
    with open(report["table"]) as file:
        flights = [carom.open(tmp_path).flight(row["flight_id"]) for row in csv.DictReader(file)]
    assert ["position.sigma" in flight.channels for flight in flights] == [False, True]


def test_mapping_an_empty_room_is_no_success(tmp_path):
    mission = (
        "{fence: {min: [-1, -1, 0], max: [1, 1, 2]}, steps: [{type: takeoff}, {type: explore}]}"
    )
    (tmp_path / "c.yaml").write_text(f"{{mission: {mission}, seeds: 1}}")
    report = carom_json("campaign", tmp_path / "c.yaml", "--out", tmp_path, "--workers", 1)
    assert report["settings"][0]["success_rate"] == 0


def setting(name, durations):
    trials = [
        TrialResult(key="", seed=seed, outcome="completed" if time else "crashed", duration=time)
        for seed, time in enumerate(durations)
    ]
    return tally({"method": name}, trials)


def test_paired_figures_agree_with_scipy():
    old, new = [5, 7, 6, 9, None, None, None, 4], [4.5, 6, 6.2, 8, 3, 3, 3, None]
    (found,) = compare([setting("old", old), setting("new", new)], "method")
    assert (found.only_setting_completed, found.only_baseline_completed) == (3, 1)
    assert found.p_value == pytest.approx(binomtest(3, 4).pvalue)
    expected = ttest_rel(new[:4], old[:4]).confidence_interval()
    assert found.differences["duration"].interval == pytest.approx(tuple(expected))


def test_text_is_no_formula_in_the_table(tmp_path):
    write_table(tidy_rows([setting("=1+1", [1]), setting(-2, [1])]), tmp_path / "t.csv")
    lines = (tmp_path / "t.csv").read_text().splitlines()
    assert [line.split(",")[0] for line in lines] == ["method", "'=1+1", "-2"]
