"""Networks of steps and shared pools, with routing, priorities and abandonment."""

import sbbd
from sbbd_network.model import Network

__all__ = ["Network"]


@sbbd.hookimpl
def sbbd_models() -> dict[str, type[sbbd.Model]]:
    return {"network": Network}
