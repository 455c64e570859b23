"""The messages of a bag, still encoded, whichever container held them."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass
class RecordedTopic:
    name: str
    type: str
    encoding: str  # of the messages: cdr, ros1, json
    definition: str = ""  # of the type, where the file carries it
    wanted: bool = False  # the payloads of other topics, such as images, are not kept
    times: list[int] = field(default_factory=list)  # ns, when each was recorded
    order: list[int] = field(default_factory=list)
    payloads: list[bytes] = field(default_factory=list)


@dataclass
class Bag:
    is_wanted: Callable[[str], bool]  # by type
    topics: dict[str, RecordedTopic] = field(default_factory=dict)
    metadata: dict[str, dict[str, str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    count: int = 0

    def topic(self, name: str, type_name: str, encoding: str, definition: str) -> RecordedTopic:
        new = RecordedTopic(name, type_name, encoding, definition, self.is_wanted(type_name))
        return self.topics.setdefault(name, new)

    def put_in_order(self) -> None:
        """A merged or converted bag may hold one topic after another."""
        times = sorted(time for topic in self.topics.values() for time in topic.times)
        for topic in self.topics.values():
            turns = sorted(range(len(topic.times)), key=topic.times.__getitem__)
            topic.times = [topic.times[turn] for turn in turns]
            topic.payloads = [topic.payloads[turn] for turn in turns] if topic.wanted else []
            topic.order = [bisect_left(times, time) for time in topic.times]

    def add(self, topic: RecordedTopic, time: int, payload: bytes) -> None:
        topic.times.append(time)
        self.count += 1
        if topic.wanted:
            topic.payloads.append(payload)
