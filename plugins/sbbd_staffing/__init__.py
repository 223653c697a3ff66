"""Shift staffing for demand that changes through the day."""

import sbbd
from sbbd_staffing.model import Staffing

__all__ = ["Staffing"]


@sbbd.hookimpl
def sbbd_models() -> dict[str, type[sbbd.Model]]:
    return {"staffing": Staffing}
