import pytest

from lotmode.vocabulary.labels import find, key, near_twins


def test_case_and_spacing_do_not_count_but_punctuation_does():
    assert key(" Green  TEA") == key("green tea") != key("green tea+")


def test_an_exact_name_comes_before_one_in_another_case():
    assert [find(name, ["Truck", "truck", "Rail"]) for name in ("truck", "TRUCK", "rail")] == ["truck", None, "Rail"]


@pytest.mark.parametrize(
    ("labels", "may_be_one", "pairs"),
    [
        (["Lyon", "Milan", "Lyon."], False, [("Lyon", "Lyon.")]),
        (["Köln", "Koln", "Le Havre", "LeHavre"], False, [("Köln", "Koln"), ("Le Havre", "LeHavre")]),
        (["Lyon", "Lyons", "Milan", "Mlian"], True, [("Lyon", "Lyons"), ("Milan", "Mlian")]),
        (["Lyon", "Lyons"], False, []),
        (["Zone A", "Zone B", "1-12", "11-2", "product 11", "product 12"], True, []),
    ],
)
def test_near_twins(labels, may_be_one, pairs):
    assert list(near_twins(labels, lambda *_: may_be_one)) == pairs
