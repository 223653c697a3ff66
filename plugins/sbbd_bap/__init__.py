"""Buffer allocation in a flow line."""

import sbbd
from sbbd_bap.model import BufferAllocation

__all__ = ["BufferAllocation"]


@sbbd.hookimpl
def sbbd_models() -> dict[str, type[sbbd.Model]]:
    return {"bap": BufferAllocation}
