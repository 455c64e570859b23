"""A test that tells a person what to do, one stage at a time, and watches them do it."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from dataclasses import dataclass
from typing import ClassVar

from .state import GuidedName, GuidedState

_PATIENCE = 120.0  # s for one stage
CUE_PREFIX = "Carom: "


@dataclass(frozen=True, slots=True)
class Prompt:
    cue: str  # short enough for a STATUSTEXT, which ground stations show
    text: str


class CheckFailedError(Exception):
    """Raised from `run`, with the remedy."""


class GuidedTest(ABC):
    name: ClassVar[GuidedName]
    stages: ClassVar[int]

    def __init__(self) -> None:
        self.prompt: Prompt | None = None
        self.state = GuidedState(self.name, "running", "", 0, self.stages)
        self.time = self._prompted_at = 0.0
        self._stage = -1
        self._script = self.run()

    @abstractmethod
    def run(self) -> Generator[Prompt, None, str]:
        """Yields its prompt on each tick, and returns what it found."""

    def advance(self, time: float) -> None:
        self.time = time
        try:
            if (prompt := next(self._script)) != self.prompt:
                self.prompt, self._prompted_at, self._stage = prompt, time, self._stage + 1
                self.state = GuidedState(
                    self.name, "running", prompt.text, self._stage, self.stages
                )
            elif time - self._prompted_at > _PATIENCE:
                self.fail(f"This was not seen within {_PATIENCE:g} s: {prompt.text}")
        except StopIteration as end:
            self.prompt = None
            self.state = GuidedState(self.name, "passed", end.value, self.stages, self.stages)
        except CheckFailedError as error:
            self.fail(str(error))

    def fail(self, text: str) -> None:
        self.prompt = None
        self.state = GuidedState(self.name, "failed", text, max(self._stage, 0), self.stages)
