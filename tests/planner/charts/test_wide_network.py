"""The layout by links, neighbourhoods, and drawings of up to 300 variables."""

import re
from itertools import combinations, pairwise
from xml.etree import ElementTree

import numpy as np
import pytest

from planner.charts.network import network_svg
from planner.charts.network.graphviz import Layout
from planner.charts.network.layout import lay_out
from planner.charts.network.matrix import matrix_guide, matrix_key, matrix_svg
from planner.charts.network.order import by_cluster
from tests.planner.charts.helpers import link_of, snapshot_of
from tests.planner.charts.test_network import SETTINGS, SVG, edges_in, picture_of, texts_in


@pytest.fixture(scope="module")
def wide():
    """300 variables with 400 links at random. Of the other pairs, a third are ruled out."""
    rng, names = np.random.default_rng(0), [f"item {number}" for number in range(300)]
    pairs = list(combinations(names, 2))
    pairs = [pairs[place] for place in rng.permutation(len(pairs))]
    found = [link_of(*pair, directed=place < 200, sign=1) for place, pair in enumerate(pairs[:400])]
    rest = [
        link_of(
            *pair, "possible" if place < 500 else "not_found", strength=place / 1e6, settled=not place % 3
        )
        for place, pair in enumerate(pairs[400:])
    ]
    return snapshot_of(names, found, rest)


def places_in(picture):
    return {name: (box.x, box.y) for name, box in picture.layout.boxes.items()}


def test_arrows_run_down_groups_stand_side_by_side_and_unlinked_variables_share_the_last_row():
    arrows = [link_of(*pair, directed=True) for pair in ("ca", "cb", "bd", "fe")]
    places = places_in(picture_of(snapshot_of("xabcdyefz", arrows)))
    assert all(places[link.source][1] < places[link.target][1] for link in arrows)
    assert max(places[name][0] for name in "abcd") < min(places[name][0] for name in "ef")
    assert places["x"][1] == places["y"][1] == places["z"][1] > places["d"][1]


def test_an_earlier_round_takes_the_latest_rounds_places_and_keeps_its_own_links():
    first = snapshot_of("abcd", [link_of("a", "d")])
    rounds = [first, snapshot_of("abcd", [link_of("a", "b"), link_of("b", "c")], round=2, subjects=300)]
    earlier, latest = (picture_of(shown, rounds=rounds) for shown in rounds)
    assert places_in(earlier) == places_in(latest) and not latest.title
    svg = network_svg(earlier, legend=True, standalone=True)
    assert edges_in(svg).keys() == {"a — d"}
    assert "Not the latest result: as it stood after round 1, with 100 of 300 subjects." in texts_in(svg)


def test_a_new_round_moves_no_variable_unless_an_arrow_would_run_against_the_layers():
    tree = [link_of(*pair) for pair in ("ab", "ac", "bd", "be", "cf")]
    first = snapshot_of("abcdef", tree)

    def after(*links):
        second = snapshot_of("abcdef", links, round=2)
        return places_in(picture_of(second, rounds=[first, second]))

    turned = [link_of("a", "b", directed=True), *tree[1:4], link_of("f", "c")]
    assert (
        after(*turned) == places_in(picture_of(first)) != places_in(picture_of(snapshot_of("abcdef", turned)))
    )
    moved = after(*turned[:4], link_of("f", "c", directed=True))
    assert moved["f"][1] < moved["c"][1] and moved["a"][1] < moved["b"][1]


def test_links_with_no_arrow_give_way_where_they_would_close_a_cycle():
    links = [link_of("a", "b"), link_of("b", "c"), link_of("c", "a", directed=True)]
    places = places_in(picture_of(snapshot_of("abc", links)))
    assert places["c"][1] < places["a"][1]


@pytest.mark.parametrize("clustered", [True, False])
def test_a_neighbourhood_has_the_links_among_the_neighbours_and_no_others(clustered):
    links = [link_of(*pair) for pair in ("ab", "ca", "bc", "cd")]
    snapshot = snapshot_of("abcdef", links, [link_of("a", "e", "possible"), link_of("d", "e", "possible")])

    def drawn(centre, **options):
        picture = picture_of(snapshot, centre=centre, clustered=clustered, **options)
        return "".join(picture.layout.boxes), set(edges_in(network_svg(picture, legend=True)))

    assert drawn("a") == ("abc", {"a — b", "c — a", "b — c"})
    assert drawn("a", possible=True) == ("abce", {"a — b", "c — a", "b — c", "a — e"})
    assert drawn("f") == ("f", set())


def test_a_wide_network_keeps_its_labels_apart_and_says_what_it_leaves_out(wide):
    picture = picture_of(wide, possible=True, clustered=False)
    assert isinstance(picture.layout, Layout)
    centres = np.array(list(places_in(picture).values()))
    sizes = np.array([box.label.size for box in picture.layout.boxes.values()])
    overlap = (np.abs(centres[:, None] - centres) < (sizes[:, None] + sizes) / 2).all(axis=2)
    assert overlap.sum() == len(centres) == 300
    assert sorted(line.strength for line in picture.lines if line.kind == "possible") == [
        place / 1e6 for place in range(470, 500)
    ]
    svg = network_svg(picture, legend=True)
    assert len(edges_in(svg)) == 430 and len(svg) < 400_000
    assert all(note in svg for note in ("30 of 500 possible", "29,633 pairs still open", "pass behind a box"))
    lay_out.cache_clear()
    assert places_in(picture_of(wide, possible=True)) == places_in(picture)


def test_the_order_keeps_each_group_together_and_a_chain_in_line():
    links = [link_of(*pair) for pair in (*pairwise("gadb"), "cf", "fh")] + [link_of("e", "a", "possible")]
    order = "".join(by_cluster("abcdefgh", links))
    assert re.fullmatch("(gadb|bdag|cfh|hfc){2}e", order)
    assert by_cluster("ba", []) == ["b", "a"]


def test_a_wide_grid_is_small_and_has_every_pair_in_its_place(wide):
    names = by_cluster(list(wide.status.graph), wide.links)
    ahead = {frozenset((link.source, link.target)): 9 for link in wide.links[::2]}
    svg = matrix_svg(SETTINGS, wide.links, ahead, names)
    assert len(svg) < 700_000 and not texts_in(svg) and "no room for names" in matrix_guide(names)
    drawn = {
        frozenset(
            frozenset((names[int(row)], name))
            for left, row, right in re.findall(r"M(\d+) (\d+)H(\d+)", path.get("d"))
            for name in names[int(left) : int(right)]
        )
        for path in ElementTree.fromstring(svg).findall(f"{SVG}path")
    }
    doubtful, ruled_out = (
        frozenset(frozenset((link.source, link.target)) for link in wide.links if link.state == state)
        for state in ("open", "ruled_out")
    )
    assert drawn == {doubtful.intersection(ahead), doubtful.difference(ahead), ruled_out}
    assert svg.count('class="pair found"') == 400
    assert "measured next" in "".join(matrix_key(SETTINGS, wide.links, ahead, names))


def test_a_dense_network_is_drawn_by_its_strongest_links_and_says_so():
    names = [f"item {number}" for number in range(110)]
    pairs = np.random.default_rng(0).permutation(list(combinations(names, 2)))[:1200].tolist()
    links = [link_of(*pair, directed=True, strength=0.9 - n / 2000, sign=1) for n, pair in enumerate(pairs)]
    picture = picture_of(snapshot_of(names, links))
    assert [[line.source, line.target] for line in picture.lines] == pairs[:250]
    assert "Only the strongest 250 of 1,200 links are drawn" in picture.notes
    assert len(picture_of(snapshot_of(names, links), every_link=True).lines) == 1200
