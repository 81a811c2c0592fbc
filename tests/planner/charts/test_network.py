import re
from itertools import combinations, pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.charts.network import network_picture, network_svg
from planner.charts.network.candidates import class_figures
from planner.charts.network.layout import crossings, lay_out
from planner.charts.network.matrix import matrix_key, matrix_svg
from planner.charts.network.ring import DOT_RADIUS, ring_of
from planner.charts.network.shapes import Label, distances_along, points_along
from planner.charts.palette import NEGATIVE, POSITIVE, UNSIGNED
from planner.results import Alternative, EquivalenceClass
from planner.text.changes import Changes, changes_between, other_changes, withdrawals
from planner.text.results.classes import classes
from tests.planner.charts.helpers import link_of, snapshot_of
from tests.planner.uploads.helpers import settings_of

SVG = "{http://www.w3.org/2000/svg}"
NAMES = ("a", "b", "c", "d")
ROOM = (920, 430)
LINKS = {"goal": "links", "min_strength": 0.25}
SETTINGS = settings_of(dict.fromkeys(NAMES, ("no", "yes")), **LINKS)


@st.composite
def networks(draw):
    labels = st.text('ab W_<&é測"\\', min_size=1, max_size=45).filter(str.strip)
    names = draw(st.lists(labels, min_size=2, max_size=14, unique=True))
    pairs = list(combinations(names, 2))
    edges = draw(st.lists(st.sampled_from(pairs), max_size=20, unique=True))
    later = draw(st.lists(st.sampled_from(pairs), max_size=10, unique=True))
    return tuple(names), tuple(edges), [(v, u) for u, v in later]


def layout_of(names, edges):
    return lay_out(tuple(map(Label, names)), tuple(edges))


def picture_of(snapshot, states=("no", "yes"), goal=LINKS, **options):
    return network_picture(
        settings_of(dict.fromkeys(snapshot.status.graph, states), **goal), snapshot, **options
    )


def edges_in(svg):
    groups = ElementTree.fromstring(svg).iter(f"{SVG}g")
    return {
        g.find(f"{SVG}title").text.partition(":")[0]: g
        for g in groups
        if g.get("class", "").startswith("edge")
    }


def texts_in(svg):
    return [text.text for text in ElementTree.fromstring(svg).iter(f"{SVG}text")]


@settings(max_examples=20)
@given(networks())
def test_nodes_keep_apart_and_no_edge_passes_through_one_even_if_the_layout_never_saw_it(network):
    names, edges, later = network
    layout = layout_of(names, edges)
    assert ["".join(layout.boxes[name].label.lines) for name in names] == list(names)
    for a, b in combinations(layout.boxes.values(), 2):
        assert (np.abs([a.x - b.x, a.y - b.y]) > np.add(a.label.size, b.label.size) / 2).any()
    drawn = [*edges, *later]
    for (source, target), route in zip(drawn, layout.routes_for(drawn), strict=True):
        for name, box in layout.boxes.items():
            depth = (np.array(box.label.size) / 2 - np.abs(route - (box.x, box.y))).min(axis=1)
            assert depth.max() < 1.5
            assert (depth[0] > -2) == (name == source)
            assert (depth[-1] > -2) == (name == target)


def test_crossings_are_counted_and_avoided():
    rising, falling, level = (
        np.linspace(a, b, 33) for a, b in (((0, 0), (9, 8)), ((0, 7), (9, 0)), ((0, 9), (9, 9)))
    )
    assert crossings([rising, falling, level]) == 1
    ring = [*pairwise("abcdefgh"), ("a", "h"), ("b", "g")]
    assert crossings(list(layout_of("abcdefgh", ring).routes.values())) == 0


def test_a_long_chain_and_many_long_names_both_stay_legible():
    chain = [f"item {number}" for number in range(12)]
    long = [f"Systolic blood pressure at visit {number}" for number in range(20)]
    for names, edges in ((chain, pairwise(chain)), (long, [(long[0], name) for name in long[1:4]])):
        low, high = layout_of(names, edges).frame
        assert (ROOM / (high - low)).min() > 0.65


@pytest.mark.parametrize("count", [2, 3, 7, 14, 25, 40, 60])
@pytest.mark.parametrize("words", ["", " and a question that takes three lines to ask"])
def test_on_the_ring_no_labels_overlap_and_no_link_touches_a_third_node(count, words):
    ring = ring_of([Label(f"q{number}{words}") for number in range(count)])
    for a, b in combinations(ring.boxes.values(), 2):
        # A label's size includes the padding of the box that the ring does not draw.
        assert (np.abs([a.x - b.x, a.y - b.y]) > np.add(a.label.size, b.label.size) / 2 - 10).any()
    pairs, dots = list(combinations(ring.dots, 2)), np.array(list(ring.dots.values()))
    for pair, route in zip(pairs, ring.routes_for(pairs), strict=True):
        nearest = np.linalg.norm(route[:, None] - dots, axis=2).min(axis=0)
        assert {name for name, gap in zip(ring.dots, nearest, strict=True) if gap < DOT_RADIUS + 3} == set(
            pair
        )


def test_on_the_ring_no_data_move_a_node_or_the_frame():
    def places(links):
        svg = ElementTree.fromstring(
            network_svg(picture_of(snapshot_of(NAMES, links), states=("yes", "no"), clustered=False))
        )
        return svg.get("viewBox"), [ElementTree.tostring(g) for g in svg if g.get("class") == "node"]

    assert len(places([])[1]) == len(NAMES)
    assert places([]) == places([link_of("a", "c", sign=1), link_of("d", "b")])


def test_sign_shows_in_colour_and_in_pattern_and_strength_in_width():
    links = [link_of("a", "b", directed=True, strength=0.7, sign=1), link_of("b", "c", strength=0.2, sign=-1)]
    edges = edges_in(network_svg(picture_of(snapshot_of(NAMES, [*links, link_of("c", "d")]))))
    ink = {name: edge.find(f"{SVG}path[2]") for name, edge in edges.items()}
    assert {name: (path.get("stroke"), "stroke-dasharray" in path.attrib) for name, path in ink.items()} == {
        "a → b": (POSITIVE, False),
        "b — c": (NEGATIVE, True),
        "c — d": (UNSIGNED, False),
    }
    assert [name for name, edge in edges.items() if edge.findall(f"{SVG}path[3]")] == ["c — d"]
    assert [name for name, edge in edges.items() if edge.findall(f"{SVG}polygon")] == ["a → b"]
    assert float(ink["a → b"].get("stroke-width")) > 2 * float(ink["b — c"].get("stroke-width"))


def test_an_arrowhead_keeps_off_a_line_that_crosses_its_own():
    names = tuple("abcdefghijkl")

    def points(text):
        return np.array([point.split(",") for point in text.removeprefix("M").split()], float)

    for other in combinations(names[1:6] + names[7:], 2):
        links = [link_of("a", "g", directed=True, sign=1), link_of(*other, sign=1)]
        edges = edges_in(network_svg(picture_of(snapshot_of(names, links), clustered=False)))
        head = points(edges.pop("a → g").find(f"{SVG}polygon").get("points")).mean(axis=0)
        (route,) = (points(edge.find(f"{SVG}path").get("d")) for edge in edges.values())
        along = points_along(route, np.linspace(0, distances_along(route)[-1], 200))
        assert np.hypot(*(along - head).T).min() > 15


def test_a_possible_link_is_drawn_on_request_or_as_part_of_a_fitted_network_and_never_as_a_finding():
    outside = [link_of("a", "d", "possible"), link_of("a", "c", "not_found")]
    snapshot = snapshot_of(NAMES, [link_of("a", "b"), link_of("c", "d", "possible", sign=1)], outside)
    assert edges_in(network_svg(picture_of(snapshot))).keys() == {"a — b"}
    assert edges_in(network_svg(picture_of(snapshot, goal={}))).keys() == {"a — b", "c — d"}
    svg = network_svg(picture_of(snapshot, possible=True), legend=True)
    assert edges_in(svg).keys() == {"a — b", "c — d", "a — d"}
    assert "may be chance" in svg and POSITIVE not in svg


def test_the_matrix_has_each_pairs_state_and_marks_only_open_pairs_as_aimed_at():
    links = [
        link_of("b", "a", sign=-1, settled=True),
        link_of("a", "c", "possible", strength=0.1, settled=True),
        link_of("a", "d", "not_found"),
        link_of("b", "c", "not_found"),
        link_of("b", "d", "not_found", settled=True, set_aside="ruled_out", prior="ruled_out"),
    ]
    ahead = {frozenset(pair): 30 for pair in ("ab", "ac", "ad")}
    cells = ElementTree.fromstring(matrix_svg(SETTINGS, links, ahead, NAMES)).findall(f"{SVG}g")
    assert [cell.get("class").split()[1] for cell in cells] == [
        "found",
        "ruled_out",
        "open",
        "open",
        "set_aside",
    ]
    assert len({cell.get("transform") for cell in cells}) == len(links)
    aimed = [cell.find(f"{SVG}title").text for cell in cells if cell.findall(f"{SVG}circle")]
    assert aimed == ["a and d: open, at most 0.50, with nothing held fixed. Next: 30 subjects"]
    key = "".join(matrix_key(SETTINGS, links, ahead, NAMES))
    assert "as strong as 0.25" in key and "30 subjects" in key and "positive" not in key


def test_a_node_names_its_higher_state_where_a_sign_would_otherwise_mislead():
    snapshot = snapshot_of(NAMES, [link_of("a", "b", sign=1)])
    assert texts_in(network_svg(picture_of(snapshot, states=("yes", "no")))).count("higher: no") == 4
    assert "higher: yes" not in texts_in(network_svg(picture_of(snapshot)))


def test_what_changed_is_told_of_findings_and_not_of_possible_links():
    before = [link_of("a", "b", sign=1), link_of("b", "c"), link_of("c", "d", "possible")]
    before += [link_of("a", "c", "not_found", settled=True), link_of("a", "d", "possible")]
    after = [link_of("b", "a", directed=True, sign=-1), link_of("c", "b", "possible"), link_of("c", "d")]
    after += [link_of("a", "c", "possible"), link_of("a", "d", "not_found", settled=True)]
    changes = changes_between(
        [*before, link_of("b", "d", "possible")], [*after, link_of("b", "d", "not_found")]
    )
    assert withdrawals(SETTINGS, changes) == (
        "1 link withdrawn, since the data no longer establish it: c — b (now open, at most 0.50 with "
        "nothing held fixed)."
    )
    assert other_changes(SETTINGS, changes) == [
        "1 new link found: c — d.",
        "Sign reversed: b → a.",
        "1 arrow gained: b → a.",
        "A link as strong as 0.25 is now ruled out for 1 more pair.",
        "1 pair open again in the light of the new data: a — c.",
    ]
    assert changes_between(after, after) == Changes()
    picture = picture_of(snapshot_of(NAMES, after), withdrawn=changes.withdrawn, possible=True)
    assert [line.kind for line in picture.lines if {line.source, line.target} == {"b", "c"}] == ["withdrawn"]


def test_a_round_tells_of_each_arrow_that_it_gained_reversed_or_lost():
    before = [
        link_of("a", "b", directed=True),
        link_of("b", "c", directed=True),
        link_of("c", "d", "possible"),
    ]
    after = [link_of("b", "a", directed=True), link_of("b", "c")]
    after.append(link_of("c", "d", directed=True, direction="assumed", prior="direction"))
    assert other_changes(SETTINGS, changes_between(before, after))[1:] == [
        "1 arrow gained: c → d (assumed).",
        "1 arrow reversed: b → a.",
        "1 arrow withdrawn: b — c.",
    ]


def test_an_unsure_direction_is_drawn_only_on_request_and_never_as_an_arrow_that_is_found():
    links = [
        link_of("a", "b", directed=True, sign=1),
        link_of("b", "c", directed=True, sign=1, direction="assumed", prior="direction"),
        link_of("c", "d", sign=1, direction_support=0.85),
        link_of("d", "e", sign=1),
        link_of("e", "f", sign=1, direction="reversible", direction_support=0.85),
        link_of("f", "g", sign=1, direction="misfit", direction_support=0.99),
    ]
    plain, marked = (
        network_svg(picture_of(snapshot_of("abcdefg", links), unsure=unsure), legend=True)
        for unsure in (False, True)
    )

    def marks(svg):
        return {
            name: [head.get("fill", "ink") for head in edge.findall(f"{SVG}polygon")]
            + [badge.text for badge in edge.findall(f"{SVG}text")]
            for name, edge in edges_in(svg).items()
        }

    arrows = {"a → b": [POSITIVE], "b → c": ["ink"]}
    unsure = {"c — d": ["#fff"], "d — e": ["?"], "e — f": ["="], "f — g": ["!"]}
    assert marks(plain) == arrows | {name: [] for name in unsure}
    assert marks(marked) == arrows | unsure
    assert "Direction assumed in the settings" in texts_in(plain)
    assert "Likelier direction: unsure, not a finding" in set(texts_in(marked)) - set(texts_in(plain))
    hover = {name: edge.find(f"{SVG}title").text for name, edge in edges_in(plain).items()}
    assert hover["c — d"].endswith("perhaps c → d (85%)") and "%" not in hover["e — f"] + hover["f — g"]


def test_classes_are_drawn_in_the_networks_places_and_only_a_found_arrow_is_solid():
    links = [link_of("a", "b", directed=True), link_of("b", "c")]
    edges, collider = (("a", "b"), ("b", "c")), (("a", "b"), ("c", "b"))
    choice = (Alternative(edges, 0.7, collider), Alternative(edges, 0.3, (("b", "a"),)))
    first = EquivalenceClass(collider, (), 0.7)
    shown = snapshot_of(NAMES, links, classes=(first,), class_count=2, choices=(choice,))
    network = picture_of(shown)
    _, choices, leading = class_figures(classes(SETTINGS, shown.status, links), network)
    (likely, rival), (whole,) = (
        re.findall("<svg.*?</svg>", html)[:count] for html, count in ((choices.html, 2), (leading.html, 1))
    )

    def heads(svg):
        edges = edges_in(svg).items()
        return {name: [head.get("fill") for head in edge.findall(f"{SVG}polygon")] for name, edge in edges}

    assert heads(likely) == heads(whole) == {"a → b": ["currentColor"], "c → b": ["#fff"]}
    assert heads(rival) == {"b → a": ["#fff"], "b — c": []}
    assert texts_in(rival) == ["a", "b", "c", "30%"]
    assert re.findall("<rect.*?>", whole) == re.findall("<rect.*?>", network_svg(network))[:3]


def test_names_are_text_in_the_drawing():
    names = ("<script>x</script>", "**a** & [b](c)", "$x$ :smile:", "\"q\" 'r'")
    svg = network_svg(
        picture_of(snapshot_of(names, [link_of(*names[:2], sign=1)]), states=names[1::-1]), legend=True
    )
    assert set(names) <= {title.text for title in ElementTree.fromstring(svg).iter(f"{SVG}title")}
    assert not any(markup in svg for markup in ("<script", "**", "$", ":smile:", "\n"))
