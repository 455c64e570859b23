import errno
import os
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from carom_onboard.model.errors import InputError
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block, FlightHeader
from carom_onboard.runtime.link.outbox import Outbox
from carom_onboard.runtime.link.records import unpack_record
from carom_onboard.runtime.link.spool import Spool
from carom_onboard.runtime.link.spool_file import read_spool
from carom_onboard.runtime.link.wire import Answer, Progress, Record
from support.made_flights import CHANNELS, assert_same_samples, noise, pieces


class Rig:
    """An outbox whose messages are kept."""

    def __init__(self, folder, limit=10**9, **options):
        self.spool, self.sent = Spool(folder, limit), []
        self.outbox = Outbox(self.spool, lambda message: not self.sent.append(message), **options)

    def fly(self, block, *, close=True):
        if self.outbox.flight is None:
            self.outbox.open(FlightHeader("live", CHANNELS))
        flight = self.outbox.flight
        for piece in pieces(block, 10):
            for t, values in zip(piece.t, piece.values.T, strict=True):
                self.outbox.add_sample((t, *values))
            self.outbox.cut()
        if close:
            self.outbox.add_event(Event(0.0, EventKind.DISARMED, "", {"outcome": "completed"}))
            self.outbox.close()
        return flight

    def answer(self, flight, now, received, closed=False):
        counts = {"sent": self.outbox.progress()[flight.notice.id], "received": received}
        progress = Progress(
            revision=flight.notice.revision, committed=received, closed=closed, **counts
        )
        self.sent.clear()
        self.outbox.hear(Answer(clock=now, flights={flight.notice.id: progress}), now)
        self.outbox.fill_gaps()
        return [message for message in self.sent if isinstance(message, Record)]


@pytest.fixture
def rig(tmp_path):
    rigs = []
    yield lambda *limit, **more: rigs.append(Rig(tmp_path, *limit, **more)) or rigs[-1]
    for each in rigs:
        each.spool.close()


def read(path):
    recording = read_spool(path)
    return Block.joined(recording.blocks), recording.events


def test_a_spool_of_the_first_format_still_reads(tmp_path):
    path = tmp_path / "first.spool"
    path.write_bytes(bytes.fromhex((Path(__file__).parent / "spool_1.hex").read_text()))
    block, events = read(path)
    assert block.t.tolist() == [0.0, 0.002, 0.004]
    assert block.column("force.x").tolist() == [1.5, -2.0, 7.25]
    assert events[-1].data == {"outcome": "completed"}


def test_a_file_cut_off_anywhere_reads_up_to_the_cut(rig, tmp_path):
    block = noise(100)
    whole = rig().fly(block, close=False).path.read_bytes()

    @given(st.integers(len(whole) // 3, len(whole) - 1), st.sampled_from([b"", bytes(500)]))
    def check(size, padding):
        (tmp_path / "cut").write_bytes(whole[:size] + padding)
        found, events = read(tmp_path / "cut")
        assert_same_samples(found, next(pieces(block, len(found))))
        assert len(found) >= 100 * size / len(whole) - 25
        assert events[-1].data == {"outcome": "interrupted"}

    check()


def test_damage_in_the_middle_costs_only_its_record(rig):
    path = rig().fly(noise(100)).path
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0xFF
    path.write_bytes(content)
    found, events = read(path)
    assert len(found) == 90
    assert [event.text for event in events] == ["the spool has a gap here", ""]


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "not a spool"), (b"CAROMSPOOL\x02", "newer Carom"), (b"CAROMSPOOL\x01", "cut off")],
)
def test_other_files_are_refused_and_do_not_stop_an_agent(rig, tmp_path, content, message):
    (tmp_path / "x.spool").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "x.spool")
    assert rig().spool.waiting == []


def test_live_records_go_first_and_the_gap_fills_a_window_at_a_time(rig):
    rig = rig()
    flight = rig.fly(noise(1000), close=False)
    assert [(r.number, r.live) for r in rig.answer(flight, 1.0, 5)] == [
        (number, False) for number in range(5, 69)
    ]
    rig.fly(noise(10), close=False)
    assert (rig.sent[-1].number, rig.sent[-1].live) == (100, True)
    assert [record.number for record in rig.answer(flight, 2.0, 69)] == list(range(69, 101))
    assert rig.answer(flight, 3.0, 101) == [] and rig.outbox.backlog == 0


def test_a_restarted_agent_delivers_what_the_last_one_left(rig):
    first, block = rig(), noise(200)
    first.fly(block, close=False)
    with pytest.raises(InputError, match="another agent is running"):
        rig()
    first.spool.close()
    second = rig()
    (flight,) = second.spool.waiting
    assert flight.notice.records == 20
    bodies = [record.body for record in second.answer(flight, 1.0, 0)]
    assert_same_samples(Block.joined(unpack_record(body, CHANNELS)[0] for body in bodies), block)


def test_at_its_limit_the_spool_gives_up_only_delivered_flights(rig, tmp_path):
    rig = rig(60_000)
    kept, delivered = rig.fly(noise(1000)), rig.fly(noise(1000))
    rig.answer(delivered, 1.0, len(delivered), closed=True)
    assert (tmp_path / "delivered" / delivered.path.name).exists()
    last = rig.fly(noise(3000))

    assert "limit of 0.06 MB" in rig.spool.problem
    assert set(tmp_path.rglob("*.spool")) == {kept.path, last.path}
    assert kept.path.stat().st_size + last.path.stat().st_size <= 60_000
    assert all(last.body(number) for number in range(len(last)))
    rig.answer(last, 2.0, len(last))
    assert last.held_bytes == 0


def test_a_full_disk_raises_an_alarm_and_the_file_is_whole_once_there_is_room(rig, monkeypatch):
    rig, write = rig(), os.write
    parts = list(pieces(block := noise(300), 100))

    def full(file, data):
        write(file, data[:7])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    rig.fly(parts[0], close=False)
    monkeypatch.setattr(os, "write", full)
    rig.fly(parts[1], close=False)
    assert "No space left" in rig.spool.problem
    monkeypatch.undo()
    assert_same_samples(read(rig.fly(parts[2]).path)[0], block)
    assert rig.spool.problem is None


def test_with_no_spool_and_no_station_memory_is_bounded_and_the_loss_is_told(rig):
    flight = rig(0, memory=5000).fly(noise(2000))
    records = [unpack_record(flight.body(number), CHANNELS) for number in range(len(flight))]
    kept = sum(len(block) for block, _ in records)
    warning, ending = records[-1][1]
    assert flight.held_bytes < 6000
    assert warning.text.startswith(f"{2000 - kept} samples") and ending.kind == "disarmed"
