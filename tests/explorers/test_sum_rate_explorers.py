"""What notebook II.7 says that its explorers show."""

import scatools as sca


def test_prices_separate_the_links_and_matter_most_at_middling_cross_gains():
    def caption(**settings):
        return sca.explore.interference_prices().scene(**settings).caption

    assert "11.97, with 6 of 6" in caption(charge=0)
    assert "14.31, with 0 of 6" in caption(charge=1)
    assert all("hardly matter" in caption(charge=1, cross=cross) for cross in (0.01, 10**0.5))
    assert "0 of 6" in caption(charge=0, cross=10**0.5)


def test_three_corners_are_stationary():
    explorer = sca.explore.rate_landscape()
    for first, second, verdict in [(0, 3, "the best there is"), (3, 0, "short"), (3, 3, "28.8%")]:
        caption = explorer.scene(first=first, second=second).caption
        assert caption.startswith("At k = 0 FLEXA stops") and verdict in caption
