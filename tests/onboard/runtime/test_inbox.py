from concurrent.futures import ThreadPoolExecutor

from carom_onboard.model.events import Event, EventKind
from carom_onboard.runtime.link.inbox import Inbox
from carom_onboard.runtime.link.wire import Answer, Envelope, Orders


def orders(*types, session="a", deadline=10.0):
    commands = (Envelope(id=kind, deadline=deadline, order={"type": kind}) for kind in types)
    return Orders(session=session, commands=tuple(commands))


READER = ThreadPoolExecutor(1)


def admit(inbox, orders, now):
    inbox.admit(orders, now)
    READER.submit(int).result()
    return inbox.take()


def states(inbox):
    return {receipt.id: receipt.state for receipt in inbox.receipts()}


def test_a_repeat_does_not_run_and_gets_the_latest_receipt_even_after_its_deadline():
    inbox = Inbox("a", READER)
    assert [command.id for command in admit(inbox, orders("arm"), 1.0)] == ["arm"]
    inbox.note(Event(0, EventKind.COMMAND, "", {"id": "arm", "state": "done"}), None)
    inbox.hear(Answer(clock=0, confirmed=(("arm", "sent"),)))
    assert states(inbox) == {"arm": "done"}
    inbox.hear(Answer(clock=0, confirmed=(("arm", "done"),)))
    assert states(inbox) == {}
    assert admit(inbox, orders("arm"), 99.0) == []
    assert states(inbox) == {"arm": "done"}


def test_a_late_command_stays_refused_though_a_later_copy_has_more_time():
    inbox = Inbox("a", READER)
    assert admit(inbox, orders("arm"), 10.1) == admit(inbox, orders("arm", deadline=20), 10.2) == []
    assert states(inbox) == {"arm": "expired"}


def test_a_command_to_an_earlier_run_of_the_agent_is_not_run():
    assert admit(Inbox("b", READER), orders("arm", session="a"), 1.0) == []


def test_nothing_sent_before_a_kill_runs_after_it():
    inbox = Inbox("a", READER)
    admitted = admit(inbox, orders("set_arena", "arm", "kill", "disarm"), 1.0)
    assert [command.id for command in admitted] == ["kill", "set_arena", "disarm"]
    assert states(inbox)["arm"] == "superseded"


def test_an_unknown_command_is_rejected_and_the_next_still_runs():
    inbox = Inbox("a", READER)
    assert [command.id for command in admit(inbox, orders("loop", "hold"), 1.0)] == ["hold"]
    assert states(inbox) == {"loop": "rejected", "hold": "sent"}
