from itertools import combinations, pairwise
from xml.etree import ElementTree

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from planner.charts.network import class_picture, network_picture, network_svg, study_layout
from planner.charts.network.layout import lay_out
from planner.charts.network.routing import crossings, route_edges
from planner.results import EdgeSupport, EquivalenceClass
from tests.planner.charts.helpers import status_of

SVG = "{http://www.w3.org/2000/svg}"
NAMES = ("a", "b", "c", "d")


@st.composite
def networks(draw):
    labels = st.text("ab W_<&é測", min_size=1, max_size=45).filter(str.strip)
    names = draw(st.lists(labels, min_size=2, max_size=14, unique=True))
    pairs = list(combinations(names, 2))
    edges = draw(st.lists(st.sampled_from(pairs), max_size=20, unique=True))
    later = draw(st.lists(st.sampled_from(pairs), max_size=10, unique=True))
    return tuple(names), tuple(edges), [(v, u) for u, v in later if (u, v) not in edges]


def edges_in(svg):
    groups = ElementTree.fromstring(svg).iter(f"{SVG}g")
    return {g.find(f"{SVG}title").text: g for g in groups if g.get("class", "").startswith("edge")}


@given(networks())
def test_edges_run_downward_and_nodes_keep_their_whole_names_apart(network):
    names, edges, _ = network
    layout = lay_out(names, edges)
    assert all(layout[u].y < layout[v].y for u, v in edges)
    assert ["".join(layout[name].lines) for name in names] == list(names)
    for a, b in combinations(layout.values(), 2):
        assert abs(a.x - b.x) > (a.width + b.width) / 2 or abs(a.y - b.y) > (a.height + b.height) / 2


@given(networks())
def test_no_edge_passes_through_a_node_even_one_that_the_layout_never_saw(network):
    names, edges, later = network
    layout = lay_out(names, edges)
    drawn = [*edges, *later]
    for (source, target), route in zip(drawn, route_edges(layout, drawn), strict=True):
        points = route.points(300)
        for name, box in layout.items():
            depth = (np.array([box.width, box.height]) / 2 - np.abs(points - (box.x, box.y))).min(axis=1)
            assert depth.max() < 1e-6
            assert (depth[0] > -1e-6) == (name == source)
            assert (depth[-1] > -1e-6) == (name == target)


def test_crossings_are_counted_and_avoided():
    edges = (("a", "d"), ("b", "c"))
    assert crossings(route_edges(lay_out(NAMES, (("a", "c"), ("b", "d"))), edges)) == 1
    assert crossings(route_edges(lay_out(NAMES, edges), edges)) == 0


def test_many_long_names_wrap_into_a_drawing_of_page_width():
    names = tuple(f"Systolic blood pressure at visit {number}" for number in range(20))
    layout = lay_out(names, tuple((names[0], name) for name in names[1:4]))
    assert max(box.x for box in layout.values()) - min(box.x for box in layout.values()) < 900


def test_a_new_round_moves_nodes_only_when_its_arrows_would_point_upward():
    first = status_of(NAMES, [("a", "c"), ("b", "c"), ("c", "d")])
    extended = status_of(NAMES, [("a", "c"), ("b", "c"), ("c", "d"), ("a", "d")])
    turned = status_of(NAMES, [("d", "c"), ("c", "a")])
    assert study_layout(NAMES, [first, extended]) == study_layout(NAMES, [first])
    unsure = [EdgeSupport("c", "d", 1.0, 0.4, 0.6, 0.0), EdgeSupport("a", "b", 0.3, 0.3, 0.0, 0.0)]
    wavering = status_of(NAMES, [("d", "c"), ("a", "b")], support=unsure)
    assert study_layout(NAMES, [first, wavering]) == study_layout(NAMES, [first])
    layout = study_layout(NAMES, [first, turned])
    assert layout["d"].y < layout["c"].y < layout["a"].y


def test_changes_since_the_round_before_are_named():
    before = status_of(NAMES, [("a", "b"), ("b", "c")], accepted=["c"])
    after = status_of(NAMES, [("b", "a"), ("c", "d")], accepted=["d"])
    layout = study_layout(NAMES, [before, after])
    assert network_picture(layout, after, before).changes == {
        "New": ["c → d"],
        "Direction changed": ["b → a"],
        "Dropped": ["b → c"],
        "Family accepted": ["d"],
        "Family withdrawn": ["c"],
    }
    assert network_picture(layout, after).changes == {}


def test_kinds_of_edge_differ_in_shape_and_not_only_in_colour():
    support = [EdgeSupport("b", "c", 0.8, 0.8, 0, 0), EdgeSupport("a", "d", 0.4, 0.4, 0, 0)]
    support += [EdgeSupport("a", "b", 1, 1, 0, 0), EdgeSupport("c", "d", 0.6, 0, 0, 0.6)]
    status = status_of(NAMES, [("a", "b"), ("b", "c")], [("c", "d")], accepted=["b"], support=support)
    svg = network_svg(network_picture(study_layout(NAMES, [status]), status))
    shapes = {
        title: (
            edge.find(f"{SVG}path").get("stroke-dasharray"),
            len(edge.findall(f"{SVG}polygon")),
            len(edge.findall(f"{SVG}circle")),
        )
        for title, edge in edges_in(svg).items()
    }
    assert shapes == {
        "a → b: accepted, support 100%": (None, 1, 0),
        "b → c: still open, support 80%": ("7 4", 1, 0),
        "c — d: still open, support 60%": ("7 4", 0, 2),
        "a — d: not in the best network, support 40%": ("0.1 5", 0, 0),
    }


def test_names_are_text_in_the_drawing():
    names = ("<script>x</script>", "**a** & [b](c)", "$x$ :smile:", "\"q\" 'r'")
    status = status_of(names, [names[:2]])
    svg = network_svg(network_picture(study_layout(names, [status]), status), legend=True)
    assert set(names) <= {title.text for title in ElementTree.fromstring(svg).iter(f"{SVG}title")}
    assert not any(markup in svg for markup in ("<script", "**", "$", ":smile:", "\n"))


def test_a_class_of_a_large_network_is_drawn_only_where_it_differs():
    names = tuple("abcdefghijkl")
    chain = tuple(pairwise(names))
    best, rival = EquivalenceClass(chain, ()), EquivalenceClass(chain[1:], (("a", "c"),))
    picture = class_picture(lay_out(names, chain), rival, best)
    assert set(picture.layout) == {"a", "b", "c"}
    assert picture.changes == {"New": ["a — c"], "Dropped": ["a → b"]}


def test_an_accepted_edge_with_little_support_is_not_drawn_as_a_finding():
    support = [EdgeSupport("a", "c", 1.0, 1.0, 0.0, 0.0), EdgeSupport("b", "c", 0.12, 0.12, 0.0, 0.0)]
    status = status_of(NAMES, [("a", "c"), ("b", "c"), ("c", "d")], accepted=NAMES, support=support)
    svg = network_svg(network_picture(study_layout(NAMES, [status]), status))
    assert {title: group.get("class") for title, group in edges_in(svg).items()} == {
        "a → c: accepted, support 100%": "edge accepted",
        "b → c: accepted, but may be chance, support 12%": "edge weak",
        "c → d: accepted, but may be chance, support 0%": "edge weak",
    }
    assert "12%" in [text.text for text in ElementTree.fromstring(svg).iter(f"{SVG}text")]
