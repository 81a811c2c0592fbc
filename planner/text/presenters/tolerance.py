"""What is said of a study that finishes once its gap is within a tolerance, as the paper method's does."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from engine.catalogue import MODELS
from planner.results import AGREEMENT, Link, Status
from planner.settings import Settings, unused_settings
from planner.text.labels import mention
from planner.text.numbers import (
    as_link,
    at_least_percent,
    counted,
    exact_percent,
    forecast_range,
    nats,
    readable,
    upper_bound,
)
from planner.text.settling import Count
from planner.text.wording import MORE_SUBJECTS, cost_to_finish, share_of_dependence, some_of


@dataclass(frozen=True)
class TolerancePresenter:
    settings: Settings

    # Setting up
    target, unused = "epsilon", unused_settings(settling=False)
    target_question, target_section = "How close", "Confidence and arrows"
    has_curve = False
    dependence_meaning = (
        "Dependence is the share that the network should hold, from one of weak links to one of strong "
        "links. "
    )
    # Planning
    aimed_column = "Variables"
    aimed_at = "The panels hold the variables whose place in the network is still in doubt."
    # Results. Nothing can be ruled out or open without a weakest link worth finding.
    states = ("found", "possible", "not_found", "set_aside")
    noted_reasons = ("constant", "seldom_asked")
    family_columns = ("Pairs agreed on", "Possible links")
    saving_title, measure_title = "Subjects used", "The gap"
    out_of_budget = "This is the best network so far, and the tolerance is not claimed."
    # The write-up
    doubt, size_caveat = "what was still in doubt", ""
    arrow_check = "the fitted network"

    def created(self, opening: str) -> list[str]:
        own = self.settings
        return [
            f"{opening}, at most {counted(own.max_parents, 'parent')} each.",
            f"Goal {own.goal}, model {own.model}, method {own.method}, design {own.design}, "
            f"tolerance (ε) {nats(own.epsilon)}, confidence {exact_percent(1 - own.delta)}.",
            self.target_meaning(),
        ]

    def target_meaning(self, dependence: float = 0.0) -> str:
        """With the `dependence` found so far, the tolerance is also given as a share of that."""
        meaning = (
            f"Beside the best {self._network}, the finished one may lack as much as one link of strength "
            f"{as_link(self.settings.epsilon)}, or several weaker links that add up to that."
        )
        if (share := share_of_dependence(dependence, self.settings.epsilon)) < 0.01:
            return meaning
        held = at_least_percent(share)
        return f"{meaning} On the data so far, it would hold at least {held} of the dependence."

    def aims_lead(self, status: Status, aimed: Sequence[Link]) -> str:
        return "The network is least sure of how these variables depend on each other, the first above all."

    def so_far(self, link: Link) -> str:
        return ""

    def state(self, link: Link) -> str:
        return (
            "found" if link.state == "found" else "set_aside" if link.prior == "ruled_out" else link.verdict
        )

    def other_counts(self, status: Status) -> Iterator[Count]:
        return iter(())

    def outlook(self, status: Status) -> str:
        gap, tolerance = self._gap_meaning(status), _apart(status)[1]
        if status.finished and status.gap <= status.epsilon:
            return f"{gap}, within the tolerance of {tolerance}."
        if status.finished:
            return f"{gap}, the tolerance of {tolerance} plus the tie-break."
        if status.budget_spent:
            return f"{gap}. The tolerance of {tolerance} was not reached."
        return (
            f"{gap}. Reaching the tolerance of {tolerance} should take {forecast_range(status.forecast)} "
            f"more subjects{cost_to_finish(status)} (an estimate)."
        )

    def forecast_caveat(self) -> str:
        return ""

    def in_nats(self, status: Status) -> str:
        return f"In nats, the gap is {nats(status.gap)} and ε is {nats(status.epsilon)}."

    def promise(self, status: Status) -> str:
        # A target that the study can no longer reach promises nothing.
        return self.target_meaning(status.dependence) if status.finished or not status.budget_spent else ""

    def measure_meaning(self) -> str:
        return (
            "The gap is the most dependence that this network may lack beside the best possible "
            f"{self._network}, given as the strength of a single link. The study is finished when the gap "
            "has fallen to the tolerance."
        )

    def round_result(self, status: Status) -> dict[str, str]:
        return {
            "Links found": readable(status.established_pairs),
            "Gap, as a strength": as_link(status.gap),
            "Families accepted": f"{len(status.accepted)} of {len(self.settings.names)}",
        }

    def unmeasured_note(self, status: Status) -> str:
        sets = [mention(self.settings, *names, joint=" + ") for names in status.unmeasured]
        return (
            f"No subject has been measured on {counted(len(sets), 'set')} of variables that the network may "
            f"need ({some_of(sets, 5)}). The gap allows for that, but the network cannot show what they "
            "hold, and no saving can be worked out."
        )

    def family_doubts(self, name: str, own: Mapping[str, Link], status: Status) -> tuple[list[str], int]:
        rivals = (pair for choice in status.choices for option in choice for pair in option.links)
        disputed = {frozenset(pair) for pair in rivals if name in pair}
        return [other for other, link in own.items() if link.verdict == "possible"], len(disputed)

    def acceptance_meaning(self) -> str:
        lasting = "It is never reopened." if self.settings.method == "paper" else "New data can reopen it."
        return (
            "It is accepted once the variable's place in the best network is good enough for the tolerance, "
            f"which establishes no link or arrow. {lasting} A pair is agreed on when at least "
            f"{AGREEMENT:.0%} of the candidate classes' support is for a link, or against one."
        )

    def family_progress(self, status: Status) -> str:
        return " so far"

    def arrow_meaning(self) -> str:
        return "The data show these directions."

    def aims_at_directions(self, status: Status) -> bool:
        return False

    def open_directions(self, status: Status) -> str:
        return f"{MORE_SUBJECTS} This study's goal does not wait for that."

    def class_meaning(self, status: Status) -> str:
        agreed = counted(sum(round(edge.share, 9) >= AGREEMENT for edge in status.edges), "link")
        support = (
            "Each counts alike in the support"
            if status.classes[0].share is None
            else "A class's support is how often it fits best on chance variations of your data"
        )
        return (
            f"{support}, and there is {AGREEMENT:.0%} or more for {agreed}. That is not the chance that a "
            "link is real: a class can hold a chance link, or lack one that is found."
        )

    def blind_spot(self) -> str:
        return ""

    def aim(self) -> str:
        return (
            f"The study will learn a network of the direct links among {len(self.settings.names)} variables "
            "that describes their joint distribution nearly as well as the best network of its kind."
        )

    def fitting(self, was: str) -> str:
        gap = f"Its shortfall in log-likelihood from the best such network (the gap) {was} bounded"
        if self.settings.method == "paper":
            return f"{was} learned by the published algorithm. {gap} as proved there."
        return (
            f"{was} fitted by penalised likelihood. {gap} by a Bayesian bootstrap, whose confidence has been "
            "checked by simulation."
        )

    def limit_of_forms(self, was: str) -> str:
        return f"The network {was} limited to the sets of variables that the forms can measure."

    def stop_condition(self, is_: str) -> str:
        own = self.settings
        charge = " (after a small charge for each link)" if own.method == "paper" and own.tie_break else ""
        return (
            f"the network's score {is_}, at {exact_percent(1 - own.delta)} confidence, within "
            f"{nats(own.epsilon)} nats per subject of the best possible{charge}, which is the worth of one "
            f"link of strength {as_link(own.epsilon)}"
        )

    def claim(self, status: Status) -> str:
        return f"{self._gap_meaning(status)}."

    def unfound(self, status: Status, links: Sequence[Link], tested: Sequence[Link]) -> Iterator[str]:
        if possible := sum(link.verdict == "possible" for link in links):
            yield f"A link was possible in {possible} more."
        rest = [link for link in tested if link.verdict == "not_found"]
        if untested := sum(link.verdict == "not_found" for link in links) - len(rest):
            yield (
                f"{counted(untested, 'pair was', 'pairs were')} excluded in advance, never measured together "
                "or never seen to vary together."
            )
        if rest:
            highest = max(rest, key=lambda link: link.high)
            yield (
                f"For the remaining {len(rest)} no direct {MODELS[self.settings.model].sought} was found. "
                f"The highest upper limit on strength among them was {upper_bound(highest.high)} "
                f"({mention(self.settings, highest.source, highest.target)})."
            )

    @property
    def _network(self) -> str:
        return MODELS[self.settings.model].network

    def _gap_meaning(self, status: Status) -> str:
        """The gap that the study has reached, as a sentence without its full stop."""
        if status.unmeasured:
            return (
                "Some sets of variables have never been measured together, so the network may lack a great "
                "deal"
            )
        best, gap = f"the best {self._network}", _apart(status)[0]
        if status.gap_is_provisional:
            return (
                f"The data are still too thin for a firm bound, but the network may trail {best} by one link "
                f"of strength {gap} (the gap), or more"
            )
        confidence = f"At {exact_percent(1 - self.settings.delta)} confidence"
        if status.dependence_share < 0.01:
            return f"{confidence}, the network trails {best} by at most one link of strength {gap} (the gap)"
        return (
            f"{confidence}, the network holds at least {at_least_percent(status.dependence_share)} of the "
            f"dependence that {best} could. Its gap equals one link of strength {gap}"
        )


def _apart(status: Status) -> tuple[str, str]:
    """The gap and the tolerance as strengths, with a third place where two would make them seem equal."""
    places = 3 if status.gap != status.epsilon and as_link(status.gap) == as_link(status.epsilon) else 2
    return as_link(status.gap, places), as_link(status.epsilon, places)
