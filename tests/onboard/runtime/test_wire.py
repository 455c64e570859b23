import json
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block, FlightHeader
from carom_onboard.runtime.link import wire
from carom_onboard.runtime.link.bundling import Bundler
from carom_onboard.runtime.link.records import LARGEST_RECORD, WireError, pack_record, unpack_record
from support.made_flights import CHANNELS, assert_same_samples, noise

NUMBERS = st.floats(allow_nan=False)
FLIGHTS = st.binary(min_size=8, max_size=8).map(bytes.hex)
COUNTS = st.integers(0, 2**40)
DATA = st.dictionaries(st.text(), st.one_of(st.none(), NUMBERS, st.text(), st.lists(NUMBERS)))
EVENTS = st.builds(Event, NUMBERS, st.sampled_from(EventKind), st.text(), DATA)
MESSAGES = st.one_of(
    st.builds(wire.Record, FLIGHTS, COUNTS, st.booleans(), st.binary()),
    st.builds(
        wire.Status,
        clock=st.floats(0, 1e9),
        condition=st.builds(wire.Condition, position=st.tuples(NUMBERS, NUMBERS, NUMBERS)),
        sent=st.dictionaries(FLIGHTS, COUNTS, max_size=3),
        receipts=st.tuples(st.builds(wire.Receipt, reason=st.text())),
    ),
    st.builds(
        wire.Bundle,
        st.lists(st.builds(wire.Record, FLIGHTS, COUNTS, st.just(True), st.binary()), max_size=3),
        st.builds(wire.Status, clock=st.floats(0, 1e9)),
    ),
    st.builds(wire.Notice, id=FLIGHTS, header=st.builds(FlightHeader, name=st.text())),
    st.builds(
        wire.Orders, commands=st.tuples(st.builds(wire.Envelope, deadline=NUMBERS, order=DATA))
    ),
)


@given(st.data(), st.integers(0, 12), st.lists(EVENTS, max_size=3))
def test_a_record_comes_back_bit_for_bit(data, count, events):
    values = data.draw(arrays(np.uint32, (len(CHANNELS), count))).view(np.float32)
    block = Block(CHANNELS, data.draw(arrays(np.float64, count)), values)
    found, told = unpack_record(pack_record(block, events), CHANNELS)
    assert_same_samples(found, block)
    assert told == events


@given(MESSAGES)
def test_a_message_comes_back(message):
    assert wire.decode(wire.encode(message)) == message


@given(st.sampled_from(b"HSNAXORB?"), st.binary(max_size=40))
def test_noise_is_never_taken_for_data(letter, rest):
    with pytest.raises(WireError):
        message = wire.decode(bytes([wire.VERSION, letter]) + rest)
        unpack_record(message.body, CHANNELS)


@given(st.data())
def test_a_damaged_record_is_refused(data):
    body = bytearray(pack_record(noise(10)))
    body[data.draw(st.integers(10, len(body) - 10))] ^= data.draw(st.integers(1, 255))
    for damaged in (bytes(body), pack_record(noise(10))[: data.draw(st.integers(0, 100))]):
        with pytest.raises(WireError):
            unpack_record(damaged, CHANNELS)


def test_a_record_that_swells_past_the_limit_is_refused():
    with pytest.raises(WireError, match="too large"):
        unpack_record(zlib.compress(bytes(LARGEST_RECORD + 10), 1), CHANNELS)


def test_what_a_newer_end_adds_is_warned_of_and_a_newer_version_is_named():
    assert wire.decode(b'\x01A{"clock": 1, "colour": "red"}') == wire.Answer(clock=1)
    events = json.dumps([[0, "rainbow", "", {}], [1, "warning", "low", {}]]).encode()
    unknown, known = unpack_record(zlib.compress(bytes(4) + events), ())[1]
    assert (unknown.kind, known) == ("warning", Event(1, "warning", "low"))
    assert "'rainbow'; upgrade the station" in unknown.text
    with pytest.raises(WireError, match="different link versions"):
        wire.decode(b'\x02A{"clock": 1}')


def test_records_wait_for_a_status_only_while_the_station_says_that_no_one_watches():
    sent, status = [], wire.Status(clock=1)
    a, b, c, d, e = (wire.Record("0" * 16, number, True, b"") for number in range(5))
    bundler = Bundler(sent.append)
    bundler.watched = wire.decode(b'\x01A{"clock": 1}').watched  # as release 0.1 answers
    bundler.send(a)
    assert sent == [a]
    bundler.watched = False
    for message in (b, c, status, d):
        bundler.send(message, routine=True)
    assert sent == [a, wire.Bundle([b, c], status)]
    bundler.send(status)
    assert sent[2:] == [d, status]
    for _ in range(100):
        bundler.send(e)
    assert len(sent) > 90
