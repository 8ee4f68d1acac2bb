import datetime

import pytest

from lotmode.vocabulary.periods import spacing


def days(*offsets):
    return [datetime.date(2027, 1, 4) + datetime.timedelta(offset) for offset in offsets]


@pytest.mark.parametrize(
    ("labels", "steps"),
    [
        (days(0, 7, 35, 42), [1, 4, 1]),
        (days(14, 7, 0), [-1, -1]),
        (days(0, 14, 28), [1, 1]),
        (days(0, 28, 56, 91), [1, 1, 1]),
        (days(2, 3, 4, 7, 8, 10), [1, 1, 1, 1, 2]),
        (["2026-W52", "2026-W53", "2027-W01", "2027-W03"], [1, 1, 2]),
        (["W51", "W52", "W1", "W3"], [1, 1, 2]),
        (["Nov", "Dec", "Jan", "Mar"], [1, 1, 2]),
        (["2027-01", "2027-02", "2027-05"], [1, 3]),
        (["01/02/2027", "01/03/2027", "01/04/2027"], [1, 1]),
        (["Q3 2027", "Q4 2027", "Q2 2028"], [1, 2]),
        ([202651, 202652, 202653, 202701], [1, 1, 1]),
        ([46391, 46398, 46419], [1, 3]),
        ([2029, 2028, 2027], [-1, -1]),
    ],
)
def test_the_periods_from_one_label_to_the_next(labels, steps):
    assert spacing(labels).steps == steps


def test_names_do_not_tell_the_time():
    assert spacing(["launch", "peak", 3]) is None
