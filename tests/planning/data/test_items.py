import pytest

import lotmode as lm


@pytest.mark.parametrize(
    ("items", "words"),
    [
        ([lm.Item("a", [1], weight=1), lm.Item("a", [1], weight=1)], "used twice"),
        ([lm.Item("a", [1], weight=1), lm.Item("b", [1, 2], weight=1)], "'b' has other periods"),
        ([lm.Item("a", [1])], "'a' has no weight"),
        ([lm.Item("a", [1], weight=99)], "'a' fits no mode"),
    ],
)
def test_bad_items_are_named(items, words):
    with pytest.raises(lm.InputError, match=words):
        lm.MultiItemProblem(items, lm.RateCard([lm.FTL("box", 5, 1, max_weight=10)]))
