import datetime

import pytest

from riderelay.solver.inputs.dates import date_readings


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
        "2021-05-26 08:00:00",
    ],
)
def test_spellings(written):
    assert set(date_readings(written)) - {None} == {datetime.date(2021, 5, 26)}


def test_a_date_that_could_be_two_is_not_guessed():
    assert date_readings("01/02/2024") == (datetime.date(2024, 1, 2), datetime.date(2024, 2, 1))


@pytest.mark.parametrize("written", ["", "today", "2021-02-30", "13/13/2021", "5/26"])
def test_what_is_no_date_has_no_reading(written):
    assert date_readings(written) == (None, None)
