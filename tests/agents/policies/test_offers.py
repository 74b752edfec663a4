import numpy as np
import pytest

from hetnet_env.agents.policies.shared.offers import empty_book, places, post, relief_value_w
from hetnet_env.model.relief import cheapest_first, quick_cover_w


def book_of(asks_w, relief_hz):
    book, at = empty_book(len(asks_w)), places(asks_w / relief_hz)
    for offer in zip(at, asks_w, relief_hz, strict=True):
        post(book, *offer)
    return book, at


@pytest.mark.parametrize(
    ("need_hz", "expected_w"),
    [
        (1.0, 0.0),  # the free offer is enough
        (3.0, 4.0),  # spares the cheaper cell
        (5.0, 6.0),  # spares the dearer one
        (7.0, 50.0),  # nothing can replace it
        (20.0, 50.0),  # the macro is overloaded either way
    ],
)
def test_relief_is_worth_the_ask_of_the_cell_that_it_spares(need_hz, expected_w):
    book, _ = book_of(np.array([6.0, -1.0, 4.0]), np.array([2.0, 1.0, 2.0]))
    assert relief_value_w(book, need_hz, 2.0, 50.0) == expected_w


@pytest.mark.parametrize("cells", [1, 2, 7, 64, 200])
def test_the_book_prices_relief_as_a_pass_over_the_remaining_cells_does(cells):
    rng = np.random.default_rng(cells)
    asks_w, relief_hz = rng.normal(5, 5, cells), rng.lognormal(0, 1.5, cells)
    book, at = book_of(asks_w, relief_hz)
    for n in rng.permutation(cells):
        own_hz, relief_hz[n] = relief_hz[n], 0.0
        post(book, at[n], 0.0, 0.0)
        paid_hz = relief_hz * (asks_w > 0)
        offers = cheapest_first(asks_w, paid_hz), asks_w, relief_hz
        missing_hz = rng.uniform(0.01, 1.1) * (paid_hz.sum() + own_hz)
        without_w = quick_cover_w(*offers, missing_hz, n, 2e9)
        with_w = quick_cover_w(*offers, missing_hz - own_hz, n, 1e9)
        need_hz = missing_hz + (relief_hz - paid_hz).sum()
        expected_w = np.clip(without_w - with_w, 0, 1e3)
        assert relief_value_w(book, need_hz, own_hz, 1e3) == pytest.approx(expected_w, abs=1e-9)
    assert np.array_equal(book, empty_book(cells))
