"""Read tables as people export them: delimited text, spreadsheets and data frames."""

from sbbd.inputs.logs._moments import Moments
from sbbd.inputs.logs._source import Content, read_bytes, read_log
from sbbd.inputs.logs._table import Table

__all__ = ["Content", "Moments", "Table", "read_bytes", "read_log"]
