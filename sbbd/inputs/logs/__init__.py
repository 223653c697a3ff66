"""Read logs as people export them: delimited text, spreadsheets and data frames."""

from sbbd.inputs.logs._log import Log, read_log
from sbbd.inputs.logs._moments import Moments

__all__ = ["Log", "Moments", "read_log"]
