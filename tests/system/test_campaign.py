import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest

from support.commands import CAROM, carom_json, wait_until
from support.ports import free_port

# A hold of 5 s outlasts its timeout, so half of the trials fail.
CAMPAIGN = {
    "mission": {
        "steps": [{"type": "takeoff", "height": 0.5}, {"type": "hold", "seconds": 1, "timeout": 2}]
    },
    "seeds": 6,
    "sweep": {"steps.2.seconds": [1, 5]},
}


def arguments(folder):
    file = folder / "holds.json"
    file.write_text(json.dumps(CAMPAIGN))
    return ["campaign", file, "--out", folder / "out", "--data", folder / "data"]


def trials_done(folder):
    journal = folder / "out" / "trials.jsonl"
    return journal.read_bytes().count(b"\n") if journal.exists() else 0


def figures(report):
    return [
        {**setting, "results": [{**result, "flight_id": None} for result in setting["results"]]}
        for setting in report["settings"]
    ]


@contextmanager
def running(*command, **options):
    with subprocess.Popen([str(part) for part in command], **options) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    return folder, carom_json(*arguments(folder), "--workers", 2)


def test_rates_are_reported_and_failures_kept(local):
    folder, report = local
    short, long = report["settings"]
    assert (short["outcomes"], long["outcomes"]) == ({"completed": 6}, {"timeout": 6})
    assert short["interval"] == pytest.approx([0.6097, 1], abs=1e-4)
    assert [result["flight_id"] for result in short["results"]] == [None] * 6
    failed = long["results"][4]
    assert "did not end within 2 s" in failed["reason"]
    kept = carom_json("show", failed["flight_id"], "--data", folder / "data")
    assert (kept["outcome"], kept["seed"], kept["duration"]) == ("timeout", 4, failed["duration"])
    assert failed["flight_id"] in (folder / "out" / "report.html").read_text()


def test_a_killed_campaign_resumes_and_flies_nothing_twice(local, tmp_path):
    with running(*CAROM, *arguments(tmp_path), "--workers", 1):
        wait_until(lambda: trials_done(tmp_path) >= 7, "a failed trial")
    assert figures(carom_json(*arguments(tmp_path), "--workers", 1)) == figures(local[1])
    assert trials_done(tmp_path) == 12
    assert len(carom_json("flights", "--data", tmp_path / "data")) == 6


def test_a_cluster_that_loses_a_worker_gives_the_same_results(local, tmp_path):
    from distributed import Client

    dask, port = (sys.executable, "-m", "dask"), free_port()
    address = f"tcp://127.0.0.1:{port}"
    here = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:
        stack.enter_context(running(*dask, "scheduler", "--port", port, *here))
        worker = (*dask, "worker", address, *here, "--no-nanny", "--nthreads", 1)
        workers = [
            stack.enter_context(running(*worker, "--local-directory", tmp_path)) for _ in range(2)
        ]
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        command = (*CAROM, *arguments(tmp_path), "--scheduler", address, "--json")
        campaign = stack.enter_context(running(*command, stdout=subprocess.PIPE))
        wait_until(lambda: trials_done(tmp_path) >= 1, "the first trial")
        workers[0].kill()
        assert figures(json.loads(campaign.communicate()[0])) == figures(local[1])
