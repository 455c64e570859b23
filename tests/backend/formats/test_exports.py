import json
from dataclasses import replace

import numpy as np
import pytest
from mcap.reader import make_reader
from pytest import approx

from carom.formats.exports.formats import export_pieces
from carom.formats.exports.saving import is_own_export
from carom.store.store import Store
from carom_onboard.model.errors import InputError
from carom_onboard.model.recording import Block, FlightHeader, Recording
from support.flown import pushing_flight
from support.logs import Read, assert_same_samples, read


@pytest.fixture(scope="module")
def flights(tmp_path_factory):
    with Store(tmp_path_factory.mktemp("store")) as store:
        yield store.flights


@pytest.fixture(scope="module")
def flight_id(flights):
    return flights.save(pushing_flight())


@pytest.fixture(scope="module")
def exported(flights, flight_id, tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    for form in ("csv", "mcap", "ply", "html"):
        (folder / form).write_bytes(b"".join(export_pieces(flights, flight_id, form)))
    return folder


def test_csv_imports_back_to_the_same_samples_and_contacts(flights, flight_id, exported):
    stored, back = Read.of(flights.recording(flight_id)), read(exported / "csv")
    assert (exported / "csv").read_text().startswith("t,position.x,")
    assert_same_samples(back.samples, stored.samples)
    assert stored.times("sustained") and stored.times("touchdown")
    for kind in ("sustained", "impact", "touchdown"):
        assert back.times(kind) == approx(stored.times(kind), abs=0.005)


def test_mcap_imports_back_with_its_events_and_documents(flights, flight_id, exported):
    stored, back = Read.of(flights.recording(flight_id)), read(exported / "mcap")
    assert_same_samples(back.samples, stored.samples)
    assert back.events == stored.events
    assert back.header == replace(stored.header, source="import", name="mcap")


def test_the_reference_reader_opens_the_mcap(flights, flight_id, exported):
    with (exported / "mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        total = reader.get_summary().statistics.message_count
        found = [(s.name, m.log_time, json.loads(m.data)) for s, _, m in reader.iter_messages()]
    stored = Read.of(flights.recording(flight_id))
    samples = [(time, message) for name, time, message in found if name == "carom.Sample"]
    assert (len(found), len(samples)) == (total, len(stored.samples))
    assert samples[-1][0] / 1e9 == approx(stored.duration)
    assert list(samples[-1][1]["position"].values()) == approx(stored.last("position"))
    assert samples[0][1]["setpoint"] == {}  # missing on the ground
    pose = [message for name, _, message in found if name == "foxglove.PoseInFrame"][-1]["pose"]
    assert list(pose["position"].values()) == approx(stored.last("position"), abs=0.01)


def test_the_ply_has_the_touched_wall(exported):
    points = np.loadtxt(
        (exported / "ply").read_text().partition("end_header\n")[2].splitlines(), ndmin=2
    )
    assert np.median(points[:, 0]) == approx(0.575, abs=0.02)
    assert points[:, 0] == approx(0.575, abs=0.05)  # a hit is felt once the arms have yielded


def test_the_report_stands_alone_and_escapes_what_people_typed(exported):
    page = (exported / "html").read_text()
    body = page.partition("<body>")[2]
    assert "<script src" not in page and "plotly.js v" in page
    assert "<h1>Push &lt;b&gt;&amp;&lt;/b&gt; land</h1>" in body
    for part in (
        "scatter3d",
        "force.x",
        "<td>sustained</td>",
        "<td>push</td>",
        "<td>contact_force</td>",
    ):
        assert part in body


def made_up(flights, count):
    values = np.random.default_rng(0).normal(0, 1e3, (3, count)).astype(np.float32)
    values[0, :3] = np.nan, 1e-30, 3e38
    block = Block(("thrust", "contact", "airborne"), np.arange(count) / 3, values)
    return flights.save(Recording(FlightHeader("live", block.channels), [block])), block


@pytest.mark.parametrize("form", ["csv", "mcap"])
def test_odd_values_come_back_exactly(flights, tmp_path, form):
    flight_id, block = made_up(flights, 50)
    (tmp_path / form).write_bytes(b"".join(export_pieces(flights, flight_id, form)))
    assert_same_samples(read(tmp_path / form).samples, block)


@pytest.mark.parametrize("form", ["csv", "mcap"])
def test_an_export_leaves_in_pieces_while_the_flight_is_still_being_read(
    flights, form, monkeypatch
):
    flight_id, _ = made_up(flights, 30_000)
    blocks, taken = flights.blocks, []

    def watched(*arguments):
        for block in blocks(*arguments):
            taken.append(len(block))
            yield block

    monkeypatch.setattr(flights, "blocks", watched)
    sent = [(sum(taken), len(piece)) for piece in export_pieces(flights, flight_id, form)]
    early = sum(size for samples, size in sent if samples < 20_000)
    assert early > 0.25 * sum(size for _, size in sent)


def test_a_flight_with_no_motion_has_a_report_but_no_map(flights):
    flight_id, _ = made_up(flights, 10)
    assert b"has no position" in b"".join(export_pieces(flights, flight_id, "html"))
    with pytest.raises(InputError, match="touched nothing"):
        export_pieces(flights, flight_id, "ply")


def test_exports_are_told_from_other_files(flights, flight_id, exported, tmp_path):
    (exported / "ros").write_bytes(b"".join(export_pieces(flights, flight_id, "ros")))
    for form in ("csv", "mcap", "ros", "ply", "html"):
        assert is_own_export(exported / form), form
    annotated = (exported / "csv").read_bytes().replace(b"\n", b",my notes\n", 1)
    foreign = (exported / "mcap").read_bytes().replace(b"carom ", b"other ", 1)
    for content in (annotated, foreign, b"ply\nformat ascii 1.0\n", b"<!doctype html>"):
        (tmp_path / "file").write_bytes(content)
        assert not is_own_export(tmp_path / "file")
