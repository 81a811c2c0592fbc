from dataclasses import replace

from planner.results import EdgeSupport, EquivalenceClass, Family, Forecast, Link, Snapshot, Status


def status_of(names, directed=(), undirected=(), accepted=(), support=None, **fields):
    """A status with a chosen graph, so that what is drawn does not depend on the engine."""
    graph = {name: tuple(u for u, v in (*directed, *undirected) if v == name) for name in names}
    best = EquivalenceClass(tuple(directed), tuple(undirected), share=1.0)
    if support is None:
        support = [EdgeSupport(u, v, 1.0, 1.0, 0.0, 0.0) for u, v in directed]
        support += [EdgeSupport(u, v, 1.0, 0.0, 0.0, 1.0) for u, v in undirected]
    families = {
        name: Family(
            tuple(u for u, v in directed if v == name),
            tuple(v for u, v in directed if u == name),
            tuple(other for edge in undirected if name in edge for other in edge if other != name),
            links_settled=name in accepted,
            directions_settled=name in accepted and not any(name in edge for edge in undirected),
        )
        for name in names
    }
    status = Status(
        round=1,
        subjects=100,
        finished=False,
        gap=0.2,
        epsilon=0.05,
        graph=graph,
        accepted={name: graph[name] for name in accepted},
        graph_class=best,
        classes=(best,),
        class_count=1,
        edges=tuple(support),
        naive_subjects=150,
        naive_is_estimate=True,
        forecast=Forecast(500, 1000, 2000),
        budget_spent=False,
        notes=(),
        warnings=(),
        families=families,
    )
    return replace(status, **fields)


def link_of(source, target, verdict="established", directed=False, strength=0.4, sign=None, **fields):
    link = Link(
        source, target, verdict, directed, 0.9, strength, strength - 0.1, strength + 0.1, (), sign, 500
    )
    if verdict == "established":
        direction, support = ("found", 0.98) if directed else ("open", 0.6)
        link = replace(link, direction=direction, direction_support=support)
    return replace(link, **fields)


def snapshot_of(names, links, outside=(), **fields):
    """The graph has the `links`, and not those `outside`."""
    return Snapshot(
        status_of(names, [(link.source, link.target) for link in links], **fields), (*links, *outside)
    )
