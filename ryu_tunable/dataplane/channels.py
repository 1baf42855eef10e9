"""Questions put to connected switches, their answers, and switches that stop answering."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, Union

from ryu_tunable.dataplane.messages import (
    Command,
    CountersRead,
    Disconnect,
    PortsRead,
    Program,
    Programmed,
    TablesRead,
)
from ryu_tunable.tasks import Future

Answer = Union[Programmed, TablesRead, PortsRead, CountersRead]
A = TypeVar("A", bound=Answer)

#: A switch that stays silent for this many time-outs has its channel closed.
TIMEOUTS_BEFORE_CLOSING = 4


class Channels:
    """A question resolves to None when the switch is away, leaves, or stays silent."""

    def __init__(self, timeout: float, on_silent: Callable[[int], None]) -> None:
        self.outbox: list[Command] = []
        self._timeout = timeout
        self._on_silent = on_silent
        self._tokens = itertools.count(1)
        self._open: dict[int, dict[int, Future[Any]]] = {}
        self._silence: dict[int, float] = {}
        self._timeouts: dict[int, int] = {}

    def __contains__(self, switch: int) -> bool:
        return switch in self._open

    def open(self, switch: int) -> None:
        self._open[switch] = {}

    def close(self, switch: int) -> None:
        self._timeouts.pop(switch, None)
        self._abandon(switch, self._open.pop(switch, {}))
        self.outbox = [command for command in self.outbox if command.switch != switch]

    def _abandon(self, switch: int, questions: dict[int, Future[Any]]) -> None:
        self._silence.pop(switch, None)
        for answer in questions.values():
            answer.resolve(None)

    def send(self, command: Command) -> None:
        if command.switch in self._open:
            self.outbox.append(command)

    def ask(
        self, switch: int, question: Callable[[int, int], Command], reply: type[A]
    ) -> Future[A | None]:
        """`question` makes the command from the switch and a token."""
        answer: Future[A | None] = Future()
        if switch not in self._open:
            return answer.resolve(None)
        token = next(self._tokens)
        self._open[switch][token] = answer
        self._silence.setdefault(switch, 0.0)
        self.outbox.append(question(switch, token))
        return answer

    def ping(self, switch: int) -> Future[Programmed | None]:
        return self.ask(switch, lambda switch, token: Program(switch, token, ()), Programmed)

    async def ping_all(self, switches: Iterable[int]) -> None:
        for answer in [self.ping(switch) for switch in sorted(switches)]:
            await answer

    def answered(self, report: Answer) -> None:
        questions = self._open[report.switch]
        answer = questions.pop(report.token, None)
        self._timeouts.pop(report.switch, None)
        if questions:
            self._silence[report.switch] = 0.0
        else:
            self._silence.pop(report.switch, None)
        if answer is not None:
            answer.resolve(report)

    def wait(self, seconds: float) -> None:
        """Counts time in which the controller was listening and heard nothing."""
        for switch in list(self._silence):
            self._silence[switch] += seconds
            if self._silence[switch] >= self._timeout:
                self._timeouts[switch] = self._timeouts.get(switch, 0) + 1
                if self._timeouts[switch] == TIMEOUTS_BEFORE_CLOSING:
                    self.outbox.append(Disconnect(switch))
                self.give_up(switch)

    def give_up(self, switch: int) -> None:
        """Takes the switch for silent, and drops the questions that it has not answered."""
        if switch in self._open:
            questions, self._open[switch] = self._open[switch], {}
            self._on_silent(switch)
            self._abandon(switch, questions)
