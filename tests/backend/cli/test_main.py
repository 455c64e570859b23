import re
import subprocess
import sys

from support.commands import carom, carom_json, refusal

PROMISED = (
    "agent bench campaign demo doctor export fit flights fly import physics plan reprocess"
    " reproduce serve show sim"
)


def test_help_lists_every_command_and_imports_none():
    command = [sys.executable, "-X", "importtime", "-m", "carom", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert set(re.findall(r"^  (\w+) +[A-Z].*\.$", done.stdout, re.M)) >= set(PROMISED.split())
    assert not re.search(r"\| +(numpy|typer|pydantic)$", done.stderr, re.M)


def test_a_misspelt_command_gets_a_hint():
    assert "did you mean 'flights'?" in refusal("fligths")


def test_reproduce_has_experiments_for_each_paper():
    listed = carom_json("reproduce", "--list")
    papers = {"xplorer", "dart", "tensegrity", "arq", "s-arq"}
    assert {row["study"] for row in listed} == {*papers, "carom"}
    assert len({row["experiment"] for row in listed}) == len(listed)
    assert "choose from xplorer" in refusal("reproduce", "explorer")


def test_a_quick_benchmark_measures_but_does_not_judge():
    names = ["export", "flights", "fly", "help", "tick"]
    rows = carom_json("bench", *names, "--quick")["rows"]
    assert {row["benchmark"]: row["met"] for row in rows} == dict.fromkeys(names)
    assert all(value > 0 for row in rows for value in row["values"].values())


def test_the_version():
    assert re.fullmatch(r"carom \d+\.\d+\.\d+\n", carom("--version").stdout)
