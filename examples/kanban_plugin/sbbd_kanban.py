"""Feeder cells make parts, an assembly cell joins one of each, and customers pull the products."""

import sbbd


class Cell(sbbd.Settings):
    name: str
    service: sbbd.Times
    cards: sbbd.Capacity


class Targets(sbbd.Settings):
    mean_wait: float


class Kanban(sbbd.Model):
    """Kanban cards for a pull line with an assembly step."""

    demand: sbbd.Arrivals
    feeders: list[Cell]
    assembly: Cell
    target: Targets

    def build(self, sample: sbbd.Sample) -> sbbd.Problem:
        graph = sbbd.EventGraph()

        def add_cell(cell: Cell, consumed: str) -> str:
            start, done = graph.event(f"{cell.name}.start"), graph.event(f"{cell.name}.done")
            cards = graph.capacity(f"{cell.name}.cards", cell.cards.resolve(default_min=1))
            graph.arc(done, start, lag=1)  # one machine
            graph.service(start, done, sample.durations(cell.name, cell.service))
            graph.arc(done, consumed)  # an item is used once it is made
            graph.arc(consumed, start, lag=cards)  # and that frees its card
            return start

        ordered = graph.source("ordered", sample.arrivals(self.demand))
        delivered = graph.event("delivered")
        graph.arc(ordered, delivered)
        assembly_start = add_cell(self.assembly, consumed=delivered)
        for feeder in self.feeders:
            add_cell(feeder, consumed=assembly_start)  # the join: one part from each feeder

        metric = graph.mean_time("mean_wait", delivered, since=ordered)
        target = sbbd.Target(metric, at_most=self.target.mean_wait)
        return sbbd.Problem(graph.decisions, [target], sbbd.GraphSimulator(graph))


@sbbd.hookimpl
def sbbd_models() -> dict[str, type[sbbd.Model]]:
    return {"kanban": Kanban}
