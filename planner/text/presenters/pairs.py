"""What is said of a study that finishes once every pair is settled."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import comb

from engine.catalogue import MODELS
from planner.results import Link, Status
from planner.settings import Settings, unused_settings
from planner.text import settling
from planner.text.labels import mention
from planner.text.numbers import (
    about,
    counted,
    exact_percent,
    forecast_range,
    readable,
    strength,
    upper_bound,
)
from planner.text.rounds import limits_to_raise
from planner.text.settings import pairs_on_no_form
from planner.text.settling import Count, held_fixed
from planner.text.wording import LINKS_NAMED, MORE_SUBJECTS, cost_to_finish, some_of


@dataclass(frozen=True)
class PairsPresenter:
    settings: Settings

    # Setting up. `target` and `unused` name settings. A curve gives the subjects for each weakest link.
    target, unused = "min_strength", unused_settings(settling=True)
    target_question, target_section = "How weak a link matters", "Confidence and focus"
    has_curve, dependence_meaning = True, ""
    # Planning
    aimed_column = "Pair"
    aimed_at = "The panels favour the pairs that are still open, and the variables that might explain them."
    # Results. A pair that is set aside for one of the `noted_reasons` gets a note in the status.
    states = ("found", "open", "ruled_out", "set_aside")
    noted_reasons = tuple(settling.REASONS)
    family_columns = ("Pairs settled", "Still open with")
    saving_title, measure_title = "Links found", "Resolution"
    out_of_budget = "You can report the links found, but an open pair may hold another."
    # The write-up
    doubt, arrow_check = "the pairs still open", "a search on bootstrap resamples"
    size_caveat = " Its range comes from replaying the design on made-up populations."

    def created(self, opening: str) -> list[str]:
        return [f"{opening}. A panel is the set of questions that one person gets."]

    def target_meaning(self, dependence: float = 0.0) -> str:
        """What finishing promises."""
        focus = " or ".join(mention(self.settings, name) for name in self.settings.focus)
        return (
            f"The study finishes once each pair {f'that holds {focus}' if focus else 'of variables'} is "
            "settled: it has an established link, or its 95% upper limit is below a strength of "
            f"{self.settings.min_strength:g}, or it is set aside because more subjects could not tell."
        )

    def aims_lead(self, status: Status, aimed: Sequence[Link]) -> str:
        others = status.open_pairs - sum(not link.settled for link in aimed)
        rest = f" Another {readable(others)} {'is' if others == 1 else 'are'} open too." if others > 0 else ""
        return (
            "More subjects should do the most for these pairs, either by finding a link or by ruling out "
            f"one as strong as {self.settings.min_strength:g}.{rest}"
        )

    def so_far(self, link: Link) -> str:
        """Of a pair that a round is aimed at."""
        if link.settled:
            return "settled since this round was planned"
        if not link.subjects:
            return "never asked together"
        weakest = self.settings.min_strength
        figure, limit = strength(link.strength, threshold=weakest), upper_bound(link.high, weakest)
        basis = f"{counted(link.subjects, 'subject')}, {held_fixed(link, self.settings)}"
        return f"strength {figure} on {basis}, and could be up to {limit}"

    def state(self, link: Link) -> str:
        """One of `states`."""
        return link.state

    def other_counts(self, status: Status) -> Iterator[Count]:
        """Beside the links found."""
        yield Count(
            status.weak_pairs, "ruled out", f"unlikely to be as strong as {self.settings.min_strength:g}"
        )
        yield Count(status.open_pairs, "open", "too few subjects to tell" if status.open_pairs else "")
        if status.set_aside_pairs:
            yield Count(status.set_aside_pairs, "set aside", "more subjects would not help")

    def outlook(self, status: Status) -> str:
        """What the data so far have reached, and what finishing should take."""
        needed = (
            f"Settling the open {'pair' if status.open_pairs == 1 else 'pairs'} should take about "
            f"{about(status.forecast.likely)} more subjects ({forecast_range(status.forecast)})"
            f"{cost_to_finish(status)}.{self.forecast_caveat()}"
        )
        return f"{settling.reach(self.settings, status)} {'' if status.finished else needed}".strip()

    def forecast_caveat(self) -> str:
        """Where the replays are known to be unlike the study."""
        if self.settings.priced:
            return " With prices, that is rough."
        if pairs_on_no_form(self.settings):
            return " With forms that leave pairs out, that is rough."
        has_wide_tables = not MODELS[self.settings.model].pairs_only and any(
            len(variable.states) > 2 for variable in self.settings.variables
        )
        return " It can take twice as many if most variables are closely related." * has_wide_tables

    def in_nats(self, status: Status) -> str:
        return ""

    def promise(self, status: Status) -> str:
        """The `target_meaning`, where a report needs it."""
        return ""

    def measure_meaning(self) -> str:
        return (
            "The resolution is the strongest that a link not yet found could still be: the highest 95% limit "
            "among the pairs that are neither established nor set aside. It tends to fall as subjects come "
            "in."
        )

    def round_result(self, status: Status) -> dict[str, str]:
        """By column."""
        return {
            "Links found": readable(status.established_pairs),
            "Pairs open": readable(status.open_pairs),
            "Resolution": settling.resolution(status),
        }

    def unmeasured_note(self, status: Status) -> str:
        pairs = [mention(self.settings, *names, joint=" and ") for names in status.unmeasured]
        return (
            f"No subject has yet been measured on {counted(len(pairs), 'open pair')} ({some_of(pairs, 5)}). "
            "Such a pair could have a link of any strength."
        )

    def family_doubts(self, name: str, own: Mapping[str, Link], status: Status) -> tuple[list[str], int]:
        """From a variable's pairs, by their other end: those to name as in doubt, and how many are left."""
        doubts = sorted((other for other in own if not own[other].settled), key=lambda o: -own[o].high)
        return doubts, len(doubts)

    def acceptance_meaning(self) -> str:
        return (
            "It is accepted once each of the variable's pairs is settled: found, ruled out (unlikely to be "
            f"as strong as {self.settings.min_strength:g}) or set aside. New data can reopen it."
        )

    def family_progress(self, status: Status) -> str:
        """What to add to the count of accepted families while it is 0."""
        settled = status.established_pairs + status.weak_pairs + status.set_aside_pairs
        return f" so far, with {readable(settled)} of {counted(settled + status.open_pairs, 'pair')} settled"

    def arrow_meaning(self) -> str:
        """Of the arrows that the data give."""
        wrong = exact_percent(self.settings.delta)
        return (
            f"On average, about {wrong} of such arrows or fewer are wrong. It can be more where paths nearly "
            "cancel, or where a common cause was not measured."
        )

    def aims_at_directions(self, status: Status) -> bool:
        """Whether a further round would go to the directions that are open."""
        settled = all(family.directions_settled for family in status.families.values())
        has_room = not status.budget_spent and status.rounds_left != 0
        return status.finished and self.settings.design == "active" and has_room and not settled

    def open_directions(self, status: Status) -> str:
        """What would settle them."""
        if self.settings.design == "naive":
            return MORE_SUBJECTS
        when = "The" if status.finished else "Once no pair is open, the"
        if status.finished and (status.budget_spent or status.rounds_left == 0):
            when = f"If you raise {limits_to_raise(status) if status.budget_spent else 'the rounds'}, the"
        return f"{MORE_SUBJECTS} {when} Plan page offers a further round aimed at them."

    def class_meaning(self, status: Status) -> str:
        """What the candidate classes share, and what their support is."""
        caveat = " Pairs are still open, and any new link will change the classes." * bool(status.open_pairs)
        return (
            "A class here has exactly the links that are found, so only directions tell one from another. "
            f"Its support is how probable it is, given the data.{caveat}"
        )

    def blind_spot(self) -> str:
        if MODELS[self.settings.model].pairs_only:
            return ""
        return (
            "Variables are judged pair by pair. A dependence that shows only among three variables together, "
            "and in no two of them, can be missed."
        )

    def aim(self) -> str:
        """For a protocol."""
        count, focus = len(self.settings.variables), self.settings.focus
        pairs = counted(comb(count, 2) - comb(count - len(focus) if focus else 0, 2), "pair")
        scope = f", namely those that include {mention(self.settings, *focus, joint=' or ')}" if focus else ""
        return (
            f"The study will look for direct links among {count} variables. It concerns {pairs}{scope}. The "
            f"weakest link worth finding has a strength of {self.settings.min_strength:g}, on the scale of a "
            "partial correlation."
        )

    def fitting(self, was: str) -> str:
        """The end of a sentence whose subject is the network."""
        return f"{was} fitted by penalised likelihood, to suggest which variables to hold fixed."

    def limit_of_forms(self, was: str) -> str:
        """What follows if some pair is on no form."""
        return ""

    def stop_condition(self, is_: str) -> str:
        return (
            f"every pair{' in the focus' if self.settings.focus else ''} {is_} settled (a link found, one as "
            f"strong as {self.settings.min_strength:g} ruled out, or the pair set aside as one that more "
            "subjects could not decide)"
        )

    def claim(self, status: Status) -> str:
        """What a results section says of the network as a whole."""
        return ""

    def unfound(self, status: Status, links: Sequence[Link], tested: Sequence[Link]) -> Iterator[str]:
        """What it says of the pairs with no link found. The data speak only of the `tested` ones."""
        if status.weak_pairs:
            yield (
                f"In {counted(status.weak_pairs, 'pair')}, a direct {MODELS[self.settings.model].sought} as "
                f"strong as {self.settings.min_strength:g} was ruled out."
            )
        if status.open_pairs:
            yield (
                f"{counted(status.open_pairs, 'pair')} remained open, with upper limits of up to "
                f"{settling.resolution(status)}."
            )
        for name, reason in settling.REASONS.items():
            if pairs := [mention(self.settings, k.source, k.target) for k in links if k.set_aside == name]:
                yield (
                    f"{counted(len(pairs), 'pair was', 'pairs were')} set aside ({reason.label}): "
                    f"{some_of(pairs, LINKS_NAMED)}."
                )
