import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sbbd.errors import InputError
from sbbd.inputs.logs import read_log


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1,234", "0,5"], {}, [1.234, 0.5]),
        (["1,234", "0.5"], {}, [1234, 0.5]),
        (["1.234", "1.234.567"], {}, [1234, 1234567]),
        (["1\u00a0234,567"], {}, [1234.567]),
        (["1'234.5", "1e-3", "+2", "\uff15"], {}, [1234.5, 0.001, 2, 5]),
        (["1,234"], {"decimal": ","}, [1.234]),
        (["1,234"], {"decimal": "."}, [1234]),
        (["1.234", "2"], {"delimiter": ","}, [1.234, 2]),
        (["0:01:30", "36:00:00", "0", "0:00:00,5"], {}, [90, 129600, 0, 0.5]),
        (["1 days 02:00:00", "1 day, 0:30:00"], {"time_unit": "h"}, [26, 24.5]),
        (["0:00:00.007"], {"time_unit": "ms"}, [7]),
        (["0:00:06"], {"time_unit": "min"}, [0.1]),
    ],
)
def test_values(column, cells, options, expected):
    assert column(*cells, **options).durations("t").tolist() == expected


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["5", "1,234"], {}, "'1,234' could be 1.234 or 1234. Add decimal = \",\""),
        (["5", "1.234"], {}, "'1.234' could be 1.234 or 1234. Add decimal = \".\""),
        (["5", "1,234"], {"delimiter": ","}, "'1,234' could be"),
        (["987", "1.234"], {"delimiter": ","}, "'1.234' could be"),
        (["1,5", "2.5"], {}, "'2.5' does not have the decimal mark ','"),
        (["1", "2,5"], {"decimal": "."}, "'2,5' is not a number with decimal"),
        (["1", "-2"], {}, "'-2' is negative"),
        (["1", ""], {}, "the cell is empty"),
        (["1", "NaN"], {}, "'NaN' is not a finite number"),
        (["1", "1e999"], {}, "'1e999' is not a finite number"),
        (["1", "1_0"], {}, "'1_0' is not a number"),
        (["1", "2²"], {}, "'2²' is not a number"),
        (["0:01:00", "12:30"], {}, "'12:30' could be h:mm or m:ss"),
        (["0:01:00", "-0:00:05"], {}, "'-0:00:05' is negative"),
        (["0:01:00", "0:61:00"], {}, "'0:61:00' is not a duration"),
        (["0:01:00", "0.5"], {}, "'0.5' is not a duration"),
    ],
)
def test_refusals_name_row_column_and_value(column, cells, options, message):
    with pytest.raises(InputError, match=re.escape(f"log.csv, row 3, column 't': {message}")):
        column(*cells, **options).durations("t")


def test_clock_durations_need_a_unit(column):
    with pytest.raises(InputError, match='Add time_unit = "s"'):
        column("0:01:00", time_unit=None).durations("t")


def test_another_used_column_settles_the_decimal_mark(write):
    assert read_log(write("a;b\n1,234;0,5\n"), ["a", "b"]).durations("a").tolist() == [1.234]


@settings(max_examples=40, deadline=None)
@given(st.lists(st.floats(0, allow_infinity=False), min_size=1), st.sampled_from(".,"))
def test_floats_survive_the_round_trip(values, mark):
    cells = [repr(value).replace(".", mark) for value in values]
    assert read_log({"t": cells}, ["t"], decimal=mark).durations("t").tolist() == values
