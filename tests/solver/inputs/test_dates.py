import datetime

import pytest

from riderelay.solver.errors import InputError
from riderelay.solver.inputs.dates import parse_date


@pytest.mark.parametrize(
    "written",
    [
        "2021-05-26",
        "2021/5/26",
        "20210526",
        "5/26/2021",
        "26/05/21",
        "26.05.2021",
        "26-May-21",
        "Wednesday, May 26th, 2021",
        "2021-05-26T08:05:00",
        "5/26/2021 12:00:00 AM",
        "44342",
        datetime.datetime(2021, 5, 26, 8),
    ],
)
def test_spellings(written):
    assert parse_date(written) == datetime.date(2021, 5, 26)


def test_a_date_that_could_be_two_is_not_guessed():
    with pytest.raises(InputError, match="2024-01-02 or 2024-02-01"):
        parse_date("01/02/2024")
    assert parse_date("01/02/2024", day_first=True).month == 2
    assert parse_date("01/02/2024", day_first=False).month == 1


@pytest.mark.parametrize("written", ["", "today", "2021-02-30", "13/13/2021", "5/26"])
def test_what_is_no_date_is_refused(written):
    with pytest.raises(InputError, match="is not a date"):
        parse_date(written)
