"""Makes each call of a function once, here or on workers, and keeps what it gave."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import chain, islice

from sbbd.errors import InputError
from sbbd.functions.call import Call, Caller, Reply
from sbbd.parallel.pool import Failure, Pool
from sbbd.problem import Design
from sbbd.search.records.checkpoint import Checkpoint, Outcome


class Ledger:
    """The outcomes do not depend on the pool: a call made ahead counts only once it is needed.

    `needed` holds the calls whose outcome was handed out.
    """

    def __init__(self, caller: Caller, checkpoint: Checkpoint, pool: Pool | None) -> None:
        self._caller, self._checkpoint, self._pool = caller, checkpoint, pool
        self._known: dict[Call, Outcome | Exception] = {}
        self.needed: set[Call] = set()
        self.workers = pool.size if pool else 1

    def outcomes(
        self, calls: Sequence[Call], spare: Iterable[Call] = ()
    ) -> Generator[Outcome, None, None]:
        """Each call's outcome in turn. `spare` calls may be needed later.

        They only fill up the workers' last round of `calls`: more would delay the next request.
        """
        missing = list(self._new(calls))
        busy = len(missing) + (len(self._pool.pending) if self._pool else 0)
        upcoming = chain(missing, islice(self._new(spare), -busy % self.workers))
        for call in calls:
            while not self._is_known(call):
                if self._pool:
                    self._fill(self._pool, upcoming)
                    for done, reply in self._pool.finished().items():
                        self._keep(done, reply)
                else:
                    self._keep(call, self._caller(call))
            outcome = self._known[call]
            if isinstance(outcome, Exception):
                raise outcome
            self.needed.add(call)
            yield outcome

    def known(self, calls: Iterable[Call]) -> list[Outcome]:
        """The outcomes of those calls that have one already."""
        return [found for call in calls if isinstance(found := self._known.get(call), Outcome)]

    def inherited_designs(self) -> list[Design]:
        """Those in a checkpoint of a release whose search chose other designs."""
        labels = (label.removeprefix("x1 ").split(",") for label in self._checkpoint.inherited)
        return [
            self._caller.design(Call(tuple(map(int, levels)), None))
            for levels in labels
            if all(map(str.isdecimal, levels))
        ]

    def _is_known(self, call: Call) -> bool:
        if call not in self._known and _label(call) in self._checkpoint:
            self._known[call] = self._checkpoint.recall(_label(call), Outcome)
        return call in self._known

    def _new(self, calls: Iterable[Call]) -> Iterator[Call]:
        pending = self._pool.pending if self._pool else {}
        return (call for call in calls if call not in pending and not self._is_known(call))

    def _fill(self, pool: Pool, calls: Iterator[Call]) -> None:
        idle = pool.size - len(pool.pending)
        if tasks := {call: call for call in islice(self._new(calls), idle)}:
            pool.submit(tasks)

    def _keep(self, call: Call, reply: Reply | Failure | Exception) -> None:
        if isinstance(reply, Reply):
            outcome = Outcome(reply.metrics, details=reply.queues)
            self._known[call] = self._checkpoint.recall(_label(call), lambda: outcome)
        elif not isinstance(reply, Failure):
            self._known[call] = reply
        elif reply.is_bad_input:
            self._known[call] = InputError(
                f"{reply.message}. Workers must be able to import all that the function uses."
            )
        else:
            self._known[call] = self._caller.failure(call, reply.message)


def _label(call: Call) -> str:
    design = ",".join(map(str, call.values))
    return f"x1 {design}" if call.seed is None else f"seed {call.seed}: {design}"
