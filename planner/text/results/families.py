"""Each variable's family, and how far it is settled."""

from collections.abc import Mapping, Sequence

from planner.results import Families, Family, Link, Status
from planner.settings import Settings
from planner.text.labels import label, mention
from planner.text.numbers import readable
from planner.text.presenters import presenter_of
from planner.text.rounds import round_name
from planner.text.sections import Row, Section, first_few, without_empty_columns

MOST_FAMILIES = 40
_DOUBTS_NAMED, _RELATIVES_NAMED = 2, 12
_MEANING = (
    "A variable's family is its found links: parents have an arrow to it, children an arrow from it, and "
    "neighbours a link with no arrow."
)
_NONE_YET = "It is usual for none to be accepted until late in a study. Those nearest to it come first."


def families(settings: Settings, history: Sequence[Status], links: Sequence[Link]) -> Section:
    """After the last of `history`. Given the earlier rounds too, it says since when each has stood."""
    status, presenter = history[-1], presenter_of(settings)
    done_column, doubts_column = presenter.family_columns
    pairs_of: dict[str, dict[str, Link]] = {name: {} for name in settings.names}
    for link in links:
        pairs_of[link.source][link.target] = pairs_of[link.target][link.source] = link
    accepted = [(past.round, _accepted(past)) for past in history]
    mentions = {name: mention(settings, name) for name in settings.names}
    doubts = {name: presenter.family_doubts(name, pairs_of[name], status) for name in status.families}

    def relatives(name: str, others: Sequence[str]) -> str:
        each = [mentions[other] + " (assumed)" * bool(pairs_of[name][other].prior) for other in others]
        return first_few(each, _RELATIVES_NAMED)

    def row(name: str) -> Row:
        family, own, (in_doubt, left) = status.families[name], pairs_of[name], doubts[name]
        return {
            "Variable": label(settings, name),
            "Parents": relatives(name, family.parents),
            "Children": relatives(name, family.children),
            "Neighbours": relatives(name, family.neighbours),
            done_column: f"{len(own) - left} of {len(own)}",
            doubts_column: first_few([mentions[other] for other in in_doubt], _DOUBTS_NAMED),
            **_acceptance(name, accepted),
            "Directions": _directions(family, own),
        }

    names = sorted(doubts, key=lambda name: (not status.families[name].links_settled, doubts[name][1]))
    done = sum(family.links_settled for family in status.families.values())
    heading = f"Families: {readable(done)} of {readable(len(names))} accepted"
    paragraphs = [f"{_MEANING} {presenter.acceptance_meaning()}"]
    if not done:
        heading += presenter.family_progress(status)
        paragraphs.append(_NONE_YET)
    return Section(heading, paragraphs, without_empty_columns(list(map(row, names))))


def unless_long(section: Section, instead: str) -> Section:
    """Where a table cannot be searched, one of very many variables gives way to a sentence."""
    if len(section.rows) <= MOST_FAMILIES:
        return section
    return Section(section.heading, [section.paragraphs[0], instead])


def _directions(family: Family, own: Mapping[str, Link]) -> str:
    """Nothing until its links are accepted, since a new link would bring a new direction."""
    if not family.links_settled:
        return ""
    unknown = [own[other].direction for other in family.neighbours]
    if not family.directions_settled:
        return f"{unknown.count('open')} open"
    if withheld := len(unknown) - unknown.count("reversible"):
        return f"{withheld} withheld"
    if unknown:
        return "settled, as far as data can tell"
    return "settled" if family.parents or family.children else "no link to direct"


def _acceptance(name: str, history: Sequence[tuple[int, Families]]) -> Row:
    standing, since, reopened = None, "", []
    for number, accepted in history:
        if (now := accepted.get(name)) != standing:
            if standing is not None:
                reopened.append(round_name(number))
            standing, since = now, f"since {round_name(number)}" if len(history) > 1 else "yes"
    answer = since if standing is not None else "not yet" if history[-1][1] or reopened else ""
    return {"Accepted": answer + (f" (reopened in {', '.join(reopened)})" if reopened else "")}


def _accepted(status: Status) -> Families:
    """For telling what changed. Where pairs are settled, a new arrow reopens nothing."""
    return dict.fromkeys(status.accepted, ()) if status.min_strength else status.accepted
