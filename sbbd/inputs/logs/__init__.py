"""Read tables as people export them: delimited text, spreadsheets and data frames."""

from sbbd.inputs.logs._moments import Moments
from sbbd.inputs.logs._periods import begins_with_weekday
from sbbd.inputs.logs._reading import Form
from sbbd.inputs.logs._source import Content, read_bytes, read_log
from sbbd.inputs.logs._table import Table
from sbbd.inputs.logs._written import has_date

__all__ = [
    "Content",
    "Form",
    "Moments",
    "Table",
    "begins_with_weekday",
    "has_date",
    "read_bytes",
    "read_log",
]
