import pytest

from carom_backend._ingest.desk import CommandDesk, CommandRequest
from carom_backend._ingest.feed import Feed
from carom_backend._ingest.vehicles import Peer
from carom_backend._store.errors import ConflictError
from carom_backend._store.store import Store
from carom_onboard._link.clock import steady_time
from carom_onboard._link.wire import Hello, Receipt, Status
from carom_onboard._vocabulary.errors import InputError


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
    desk, vehicle = CommandDesk(log, Feed()), peer(clock=clock)
    desk.submit(vehicle, request("arm"))
    (envelope,) = desk.due(vehicle, steady_time()).commands
    assert 500 <= envelope.deadline - clock <= 500 + steady_time() - vehicle.heard_at + 1e-6


def test_commands_are_sent_in_order_until_a_receipt_which_is_confirmed_once_logged(log):
    desk, vehicle, now = CommandDesk(log, Feed()), peer(), steady_time()
    for kind in ("set_arena", "arm", "set_arena"):
        desk.submit(vehicle, request(kind))
    assert [c.id for c in desk.due(vehicle, now).commands] == ["set_arena", "arm"]
    assert desk.due(vehicle, now + 0.01) is None
    receipts = (Receipt(id="set_arena", state="done"),)
    assert desk.hear(vehicle, receipts) == []
    assert [c.id for c in desk.due(vehicle, now + 1).commands] == ["arm"]
    desk.save()
    assert desk.hear(vehicle, receipts) == [("set_arena", "done")]
    with pytest.raises(ConflictError, match="different command"):
        desk.submit(vehicle, request("disarm", "arm"))


def test_a_restarted_station_sends_nothing_again_and_still_learns_the_outcome(log):
    vehicle = peer()
    CommandDesk(log, Feed()).submit(vehicle, request("arm"))
    desk = CommandDesk(log, Feed())
    desk.submit(vehicle, request("arm"))
    assert desk.due(vehicle, steady_time()) is None
    desk.expire(steady_time() + 1000)
    desk.save()
    assert log.get("arm").state == "unknown"
    (question,) = desk.due(vehicle, steady_time() + 1000).commands
    assert question.order == {"type": "arm", "withdrawn": True}

    desk, receipts = CommandDesk(log, Feed()), (Receipt(id="arm", state="done"),)
    while not desk.hear(vehicle, receipts):
        desk.save()
    assert log.get("arm").state == "done"


def test_a_restarted_agent_is_sent_nothing_that_was_meant_for_the_last(log):
    desk, successor = CommandDesk(log, Feed()), peer("b")
    desk.submit(peer("a"), request("arm"))
    assert desk.due(successor, steady_time()) is None
    desk.abandon("one", "restarted", "b")
    desk.hear(successor, (Receipt(id="arm", state="done"),))
    assert (desk.get("arm").state, desk.get("arm").reason) == ("failed", "restarted")


def test_a_command_is_expired_only_if_it_never_left_the_station(log):
    desk, vehicle = CommandDesk(log, Feed()), peer()
    desk.submit(vehicle, request("arm"))
    desk.due(vehicle, steady_time())
    desk.submit(vehicle, request("takeoff"))
    desk.expire(steady_time() + 1000)
    assert (desk.get("arm").state, desk.get("takeoff").state) == ("unknown", "expired")


@pytest.mark.parametrize("stop", ["kill", "abort", "land"])
def test_a_stop_travels_without_the_large_commands_before_it(log, stop):
    desk, vehicle = CommandDesk(log, Feed()), peer()
    for kind in ("set_arena", "run_mission"):
        order = {"type": kind, "bulk": "x" * 900_000}
        desk.submit(vehicle, CommandRequest(order, order, "local", 500.0, kind))
    assert [c.id for c in desk.due(vehicle, steady_time()).commands] == ["set_arena"]
    desk.submit(vehicle, request(stop))
    sent = [c.order for c in desk.due(vehicle, steady_time()).commands]
    assert sent == [{"type": "run_mission", "withdrawn": True}, {"type": stop}]


@pytest.mark.parametrize(
    ("text", "cause"), [("\ud800", "Unicode"), ("x" * 1_100_000, "1 MB")], ids=["text", "size"]
)
def test_a_command_that_could_not_be_sent_is_never_queued(log, text, cause):
    desk, vehicle, order = CommandDesk(log, Feed()), peer(), {"type": "goto", "name": text}
    with pytest.raises(InputError, match=cause):
        desk.submit(vehicle, CommandRequest(order, order, "local", 5.0))
    assert desk.due(vehicle, steady_time()) is None
