import pytest

from carom.station.ingest.dispatch import CommandRequest, Dispatcher
from carom.station.ingest.feed import Feed
from carom.station.ingest.vehicles import Peer
from carom.store.errors import ConflictError
from carom.store.store import Store
from carom_onboard.model.errors import InputError
from carom_onboard.runtime.link.clock import steady_time
from carom_onboard.runtime.link.wire import Hello, Receipt, Status


@pytest.fixture
def log(tmp_path):
    with Store(tmp_path) as store:
        yield store.commands


def peer(session="a", clock=0.0):
    hello = Hello(name="one", session=session, revision=0, simulated=False, airframe={})
    return Peer(hello, b"route", steady_time(), Status(clock=clock))


def request(kind, command_id=None):
    return CommandRequest({"type": kind}, {"type": kind}, "local", 500.0, command_id or kind)


@pytest.mark.parametrize("clock", [-1e6, 0.0, 2e9])
def test_a_deadline_is_on_the_agents_clock_whatever_that_says(log, clock):
    dispatcher, vehicle = Dispatcher(log, Feed()), peer(clock=clock)
    dispatcher.submit(vehicle, request("arm"))
    (envelope,) = dispatcher.due(vehicle, steady_time()).commands
    assert 500 <= envelope.deadline - clock <= 500 + steady_time() - vehicle.heard_at + 1e-6


def test_commands_are_sent_in_order_until_a_receipt_which_is_confirmed_once_logged(log):
    dispatcher, vehicle, now = Dispatcher(log, Feed()), peer(), steady_time()
    for kind in ("set_arena", "arm", "set_arena"):
        dispatcher.submit(vehicle, request(kind))
    assert [c.id for c in dispatcher.due(vehicle, now).commands] == ["set_arena", "arm"]
    assert dispatcher.due(vehicle, now + 0.01) is None
    receipts = (Receipt(id="set_arena", state="done"),)
    assert dispatcher.hear(vehicle, receipts) == []
    assert [c.id for c in dispatcher.due(vehicle, now + 1).commands] == ["arm"]
    dispatcher.save()
    assert dispatcher.hear(vehicle, receipts) == [("set_arena", "done")]
    with pytest.raises(ConflictError, match="different command"):
        dispatcher.submit(vehicle, request("disarm", "arm"))


def test_a_restarted_station_sends_nothing_again_and_still_learns_the_outcome(log):
    vehicle = peer()
    Dispatcher(log, Feed()).submit(vehicle, request("arm"))
    dispatcher = Dispatcher(log, Feed())
    dispatcher.submit(vehicle, request("arm"))
    assert dispatcher.due(vehicle, steady_time()) is None
    dispatcher.expire(steady_time() + 1000)
    dispatcher.save()
    assert log.get("arm").state == "unknown"
    (question,) = dispatcher.due(vehicle, steady_time() + 1000).commands
    assert question.order == {"type": "arm", "withdrawn": True}

    dispatcher, receipts = Dispatcher(log, Feed()), (Receipt(id="arm", state="done"),)
    while not dispatcher.hear(vehicle, receipts):
        dispatcher.save()
    assert log.get("arm").state == "done"


def test_a_restarted_agent_is_sent_nothing_that_was_meant_for_the_last(log):
    dispatcher, successor = Dispatcher(log, Feed()), peer("b")
    dispatcher.submit(peer("a"), request("arm"))
    assert dispatcher.due(successor, steady_time()) is None
    dispatcher.abandon("one", "restarted", "b")
    dispatcher.hear(successor, (Receipt(id="arm", state="done"),))
    assert (dispatcher.get("arm").state, dispatcher.get("arm").reason) == ("failed", "restarted")


def test_a_command_is_expired_only_if_it_never_left_the_station(log):
    dispatcher, vehicle = Dispatcher(log, Feed()), peer()
    dispatcher.submit(vehicle, request("arm"))
    dispatcher.due(vehicle, steady_time())
    dispatcher.submit(vehicle, request("takeoff"))
    dispatcher.expire(steady_time() + 1000)
    assert (dispatcher.get("arm").state, dispatcher.get("takeoff").state) == ("unknown", "expired")


@pytest.mark.parametrize("stop", ["kill", "abort", "land"])
def test_a_stop_travels_without_the_large_commands_before_it(log, stop):
    dispatcher, vehicle = Dispatcher(log, Feed()), peer()
    for kind in ("set_arena", "run_mission"):
        order = {"type": kind, "bulk": "x" * 900_000}
        dispatcher.submit(vehicle, CommandRequest(order, order, "local", 500.0, kind))
    assert [c.id for c in dispatcher.due(vehicle, steady_time()).commands] == ["set_arena"]
    dispatcher.submit(vehicle, request(stop))
    sent = [c.order for c in dispatcher.due(vehicle, steady_time()).commands]
    assert sent == [{"type": "run_mission", "withdrawn": True}, {"type": stop}]


@pytest.mark.parametrize(
    ("text", "cause"), [("\ud800", "Unicode"), ("x" * 1_100_000, "1 MB")], ids=["text", "size"]
)
def test_a_command_that_could_not_be_sent_is_never_queued(log, text, cause):
    dispatcher, vehicle, order = Dispatcher(log, Feed()), peer(), {"type": "goto", "name": text}
    with pytest.raises(InputError, match=cause):
        dispatcher.submit(vehicle, CommandRequest(order, order, "local", 5.0))
    assert dispatcher.due(vehicle, steady_time()) is None
