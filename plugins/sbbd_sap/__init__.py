"""Server allocation: the reference plugin."""

import sbbd
from sbbd_sap.model import ServerAllocation

__all__ = ["ServerAllocation"]


@sbbd.hookimpl
def sbbd_models() -> dict[str, type[sbbd.Model]]:
    return {"sap": ServerAllocation}
