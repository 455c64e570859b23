"""A folder of logs in, and questions across them, through the command line and a real station."""

import re

import numpy as np
import pytest

from carom.research.bench.made_logs import MadeFlight, write_ulog
from support.commands import carom, carom_json, refusal
from support.logs import csv_text
from support.stations import RunningStation


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    logs, data = tmp_path_factory.mktemp("logs"), tmp_path_factory.mktemp("station") / "data"
    (logs / "day 2").mkdir()
    write_ulog(logs / "day 2/hit.ulg", MadeFlight(15))
    t = np.arange(2000) / 1000
    clipped = np.where((t > 1) & (t < 1.02), 16 * 9.81, 0) + np.random.default_rng(1).normal(
        0, 0.2, 2000
    )
    (logs / "clipped.csv").write_text(csv_text("t,ax,ay,az", t, clipped, 0, 9.81))
    (logs / "copy.ulg").write_bytes((logs / "day 2/hit.ulg").read_bytes())
    (logs / "broken.bin").write_bytes(bytes(range(256)) * 9)
    (logs / "README.md").write_text("Not a log.")
    return logs, data, carom("import", logs, "--workers", 2, "--data", data, code=2).stdout


def test_a_folder_is_imported_and_what_failed_is_listed(imported):
    logs, data, printed = imported
    assert "Imported 3 of 4 logs" in printed and "README" not in printed
    assert re.search(r"Failed +Cause\s+\S+broken.bin +broken.bin is not a PX4 ULog", printed)
    assert len(carom_json("flights", "--data", data)) == 2
    again = carom_json("import", logs / "copy.ulg", logs / "day 2", "--workers", 1, "--data", data)
    assert [flight["new"] for flight in again["flights"]] == [False, False] and not again["failed"]


def test_peaks_are_in_g_and_a_clipped_one_is_a_lower_bound(imported):
    data = ("--data", imported[1])
    assert re.search(
        r"Peak, g.*\n *impact +1\.0\d +≥ 16\.\d", carom("show", "clipped.csv", *data).stdout
    )
    assert len(carom_json("contacts", "--min-g", 5, *data)) == 2
    assert re.search(r"clipped.csv +impact.*≥ 16", carom("contacts", "--min-g", 10, *data).stdout)
    assert "must be a date" in refusal("contacts", "--since", "last week", *data)


def test_the_station_searches_too_and_refuses_unknown_parameters(imported):
    with RunningStation(imported[1].parent) as station:
        (found,) = station.api.get("/contacts?min_g=10&kind=impact&since=2020-01-01").json()
        assert (found["flight_name"], found["clipped"]) == ("clipped.csv", True)
        assert "did you mean 'min_g'" in station.api.get("/contacts?min-g=10").text
        assert "given twice" in station.api.get("/flights?tag=a&tag=b").text
        paths = station.api.get(str(station.api.base_url.join("/openapi.json"))).json()["paths"]
        for path, methods in paths.items():
            for method in methods:
                address = re.sub(r"\{\w+\}", "x", path.removeprefix("/api/v1"))
                answer = station.api.request(method, f"{address}?nonsense=1")
                assert answer.status_code == 422 and "unknown query" in answer.text, (method, path)
