"""What a study answers with, by name. All of it converts to JSON with `dataclasses.asdict`."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from planner.errors import Cure
from planner.settings import Edge

Families = dict[str, tuple[str, ...]]
"""Parents by child."""

EARLIER = 0
"""Stands in place of a round's number for data that came before any plan."""

WEAK_SUPPORT = 0.5
"""An edge of the graph with less support than this is flagged as possibly chance."""

AGREEMENT = 0.9
"""The candidate classes agree on a pair when this share of their support is for a link, or against one."""


@dataclass(frozen=True)
class Panel:
    """Variables to measure together, and on how many subjects.

    Attributes:
        variables: What to measure on each of its subjects.
        subjects: Subjects still to measure.
        planned: Subjects that the round's plan asked for.
        name: A few letters, which stand for these variables throughout the study.
        cost: Of one subject, the subject's own cost included. None in a study with no prices.
    """

    variables: tuple[str, ...]
    subjects: int
    planned: int
    name: str = field(default="", compare=False)
    cost: float | None = field(default=None, compare=False)


def by_name(panel: Panel) -> tuple[int, str]:
    """A key that sorts Z before AA."""
    return len(panel.name), panel.name


@dataclass(frozen=True)
class Question:
    """A doubt that a plan is meant to settle.

    Attributes:
        variables: The variables whose relation is in doubt.
        share: Their share of all the doubt, from 0 to 1.
    """

    variables: tuple[str, ...]
    share: float


@dataclass(frozen=True)
class Forecast:
    """An estimate and its range: of subjects, unless the field that holds it says otherwise.

    Attributes:
        low: The low end of the range.
        likely: The estimate.
        high: The high end of the range.
    """

    low: int
    likely: int
    high: int


@dataclass(frozen=True)
class Plan:
    """What is still to measure in one round.

    Attributes:
        round: The round's number, from 1.
        panels: Panels with subjects still to measure; none once the study is finished or its budget is spent.
        subjects: Subjects still to measure, over all panels.
        planned: Subjects that the whole round asks for.
        completed: The round's panels that need no more subjects.
        known: Variables to record for every subject, beside the panel's.
        questions: The doubts at which the round is aimed.
        stop_reason: Why nothing is left to measure: "finished", "budget_spent" or "rounds_used".
            Otherwise None.
        cost: Of the subjects still to measure. None in a study with no prices.
        closes_on_total: Whether an open form has drawn panels for this round. It then ends with `subjects`
            more on any of its panels, and those are shared among the `panels` that lag.
        new_arrows: The arrows that the whole round should add, if it is aimed at directions alone.
    """

    round: int
    panels: tuple[Panel, ...]
    subjects: int
    planned: int
    completed: tuple[Panel, ...] = ()
    known: tuple[str, ...] = ()
    questions: tuple[Question, ...] = ()
    stop_reason: str | None = None
    cost: float | None = None
    closes_on_total: bool = False
    new_arrows: Forecast | None = None


@dataclass(frozen=True)
class EquivalenceClass:
    """Graphs that no data can tell apart.

    Attributes:
        directed: The edges, as (parent, child), that point the same way in all of them.
        undirected: The edges whose direction differs among them.
        share: Under the goal links, its posterior probability. Otherwise the share of resamples that it wins,
            or None under `paper`.
        shortfall: Nats a subject by which it trails the first class.
    """

    directed: tuple[Edge, ...]
    undirected: tuple[Edge, ...]
    share: float | None = None
    shortfall: float = 0.0


@dataclass(frozen=True)
class EdgeSupport:
    """How often two variables are linked among the resamples, or under `paper` the candidate classes.

    Attributes:
        source: One of the two variables.
        target: The other.
        share: The share that link them: the sum of the next three.
        forward: The share with source → target.
        backward: The share with target → source.
        undirected: The share that link them with no direction.
    """

    source: str
    target: str
    share: float
    forward: float
    backward: float
    undirected: float


@dataclass(frozen=True)
class Alternative:
    """One way in which candidate classes choose among a few rival links, or direct a few that meet.

    Attributes:
        links: Those of the rivals that they have, in either direction. It may be none of them.
        share: The share of the candidate classes' support that chooses this way.
        arrows: Those of the `links` that they direct, as (parent, child).
    """

    links: tuple[Edge, ...]
    share: float
    arrows: tuple[Edge, ...] = ()


@dataclass(frozen=True)
class Family:
    """One variable's found links.

    Attributes:
        parents: The variables with an arrow to it.
        children: The variables that it has an arrow to.
        neighbours: The variables linked to it with no arrow.
        links_settled: Whether none of its pairs is open.
        directions_settled: Whether its links are settled, and none of them has an open direction.
    """

    parents: tuple[str, ...]
    children: tuple[str, ...]
    neighbours: tuple[str, ...]
    links_settled: bool
    directions_settled: bool


@dataclass(frozen=True)
class Doubt:
    """A warning, with the changes that would settle it.

    Attributes:
        warning: What was seen, what it does to the findings, and the mend.
        cures: For `Study.cure`, if what they say is true. There may be none.
    """

    warning: str
    cures: Sequence[Cure] = ()


@dataclass(frozen=True)
class Status:
    """Where a study stands: its network so far, and whether it is finished.

    Attributes:
        round: The number of the latest round that has data. It is 0 with no data, or only earlier data.
        subjects: Subjects so far.
        finished: Whether the study has reached its goal, and can stop.
        gap: The bound on the graph's loss, in nats. Under the goal links it is loose, and no target.
        epsilon: The tolerance that the gap must reach under the other goals, in nats.
        graph: Each variable's parents in the best graph so far. It directs every edge, whether or not the
            direction is known, and may lack an established link.
        accepted: The parents of each variable whose family is accepted. Under the goal links they are those
            with an arrow to it or required, and `families` has its other links.
            Otherwise they are as in `graph`.
        graph_class: The class of `graph`: its undirected edges are those whose direction the data cannot
            tell.
        classes: The first 20 candidate classes, best first. Under the goal links, each has the found links.
        class_count: All the candidate classes found, of which `classes` may be only the first.
        edges: The support for each pair that a resample links, strongest first.
        naive_subjects: What the naive design needs for the same result, which can be less than `subjects`; 0
            while that cannot be told. Under the goal links, that is to find as many links or, once finished,
            to finish. Under `paper` it is to finish. Unplanned subjects count on both sides.
        naive_is_estimate: Whether `naive_subjects` is an estimate, and not an exact count.
        forecast: The subjects still needed.
        budget_spent: Whether either budget is used up.
        notes: Caveats on the result, such as families ruled out or a work limit reached.
        warnings: Signs that the data break an assumption, the model's among them.
        dependence: The nats by which `graph` surely beats a graph with no edges.
        dependence_share: The share that `graph` holds, at least, of the dependence that the best graph could:
            `dependence / (dependence + gap)`.
        unmeasured: The smallest sets of variables that no subject has, though some family needs them. Under
            the goal links, the open pairs that no subject has.
        gap_is_provisional: Whether the data are still too thin for the gap to hold at the stated confidence.
        spent: What the subjects so far cost, each upload at the prices in force when it was added. With
            no prices, the number of values measured.
        naive_cost: What the `naive_subjects` would cost. None in a study with no prices.
        cost_forecast: What the `forecast` would cost. None in a study with no prices.
        resolution: The highest `Link.high` among the pairs that are neither established nor set aside. Links
            stronger than this should have been found. It is 1 before there are data.
        min_strength: The weakest link worth finding. None unless the study settles pairs.
        established_pairs: The pairs with an established link. This and the next three count every pair once.
        weak_pairs: The other pairs that are shown to be weaker than `min_strength`.
        open_pairs: The pairs that are not settled.
        set_aside_pairs: The pairs that more subjects could not settle, or that the settings decide.
        earlier_subjects: The subjects who came before any plan, and so belong to no round.
        unplanned_subjects: Those, and any later subjects who fit none of their round's panels.
        sampling_columns: The uploads' unused columns that seem to hold survey weights or clusters.
        choices: What divides the candidate classes, the most evenly split first. Each is a few links,
            given as the alternatives that the classes take, whose shares add up to 1.
        families: The family of each variable, or of each in the focus.
        naive_range: The plausible range of `naive_subjects`, as (low, high).
        naive_curve: Under the goal links, the naive design's subjects to find one link, two, and so on to a
            few more than are found. It is empty until a round has been aimed.
        rounds_left: The rounds that may follow those that have data. None unless `rounds` is set.
        design_effect: How many times more subjects a typical pair needs for its weights and clusters.
        weighted: Whether the subjects have survey weights.
        clusters: The clusters that the subjects come in. None if there are none.
        people: The different people, if each cluster is one person's repeats. `subjects` then counts rows.
        straightliners: The subjects whom `drop_straightliners` leaves out. They still count in `subjects`.
        duplicates: Likewise, those whom `drop_duplicates` leaves out.
        doubts: Those of the warnings and notes that put the links in doubt, with their cures.
    """

    round: int
    subjects: int
    finished: bool
    gap: float
    epsilon: float
    graph: Families
    accepted: Families
    graph_class: EquivalenceClass
    classes: tuple[EquivalenceClass, ...]
    class_count: int
    edges: tuple[EdgeSupport, ...]
    naive_subjects: int
    naive_is_estimate: bool
    forecast: Forecast
    budget_spent: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    dependence: float = 0.0
    dependence_share: float = 0.0
    unmeasured: tuple[tuple[str, ...], ...] = ()
    gap_is_provisional: bool = False
    spent: float = 0.0
    naive_cost: float | None = None
    cost_forecast: Forecast | None = None
    resolution: float = 1.0
    min_strength: float | None = None
    established_pairs: int = 0
    weak_pairs: int = 0
    open_pairs: int = 0
    set_aside_pairs: int = 0
    earlier_subjects: int = 0
    unplanned_subjects: int = 0
    sampling_columns: tuple[str, ...] = ()
    choices: tuple[tuple[Alternative, ...], ...] = ()
    families: dict[str, Family] = field(default_factory=dict, hash=False)
    naive_range: tuple[int, int] = (0, 0)
    naive_curve: tuple[Forecast, ...] = ()
    rounds_left: int | None = None
    design_effect: float = 1.0
    weighted: bool = False
    clusters: int | None = None
    people: int | None = None
    straightliners: int = 0
    duplicates: int = 0
    doubts: tuple[Doubt, ...] = field(default=(), hash=False)


@dataclass(frozen=True)
class Link:
    """What the data say of one pair of variables.

    Attributes:
        source: One of the two variables.
        target: The other.
        verdict: One of "established", "possible" and "not_found".
        directed: Whether source → target is an arrow. Any other found link is in its likelier order.
        support: The share of resamples whose best graph links the two. No verdict rests on it.
        strength: From 0 to 1, like a partial correlation.
        low: The low end of an established link's 95% interval. For any other pair, 0.
        high: The high end of that interval. For any other pair, a one-sided 95% limit, or 1 if the two were
            never seen to vary together.
        given: The variables held fixed in measuring the strength.
        sign: 1 if later states of the two go together, -1 if they go apart, and None with no order or no
            trend.
        subjects: Those on whom the pair was measured together.
        prior: What the settings assume: "required", "ruled_out", or "direction" if the arrow rests on them.
        misfit: What the pairwise model misses between the two: "u_shape", "extremes", "pattern" or
            "three_way".
        settled: Whether the pair is established, shown to be weaker than `min_strength`, or set aside.
        set_aside: Why more subjects could not settle it: "ruled_out" or "required" by the settings,
            "follow_up" (one is the other's filter), "never_both_asked", "seldom_asked" (under 5% are asked
            both), "never_together" (no form has both), "not_returned" (planned, but hardly ever uploaded),
            "constant" (one never varies),
            "out_of_reach" (what might explain it fits on no panel with the two) or "stalled" (open after many
            times the usual subjects). Otherwise None. Its "ruled_out" means excluded in advance: for the
            pairs that the data rule out, read `state`.
        effective_subjects: The complete, independent subjects that would give its precision.
        state: "found", "ruled_out" (shown to be weaker than `min_strength`), "open" or "set_aside". It always
            follows from `verdict`, `set_aside` and `settled`, whatever is passed for it. With no
            `min_strength` nothing is ruled out, and the pages call an open pair by its `verdict`.
        direction_support: For a found link, how sure source → target is, from 0.5 to 1. Otherwise None.
        direction: For a found link: "found" (an arrow from the data), "assumed" (an arrow that rests on the
            settings), "open" (more subjects could find it), "reversible" (either way fits any data on these
            links), "misfit" (no network fits this part) or "out_of_reach" (the forms or a follow-up hide
            it). Otherwise None.
    """

    source: str
    target: str
    verdict: str
    directed: bool
    support: float
    strength: float
    low: float
    high: float
    given: tuple[str, ...]
    sign: int | None
    subjects: int
    prior: str | None = None
    misfit: str | None = None
    settled: bool = False
    set_aside: str | None = None
    effective_subjects: float = 0.0
    state: str = "open"
    direction_support: float | None = None
    direction: str | None = None

    def __post_init__(self) -> None:
        # A field rather than a property, so that it is in `asdict` and in JSON.
        otherwise = "set_aside" if self.set_aside else "ruled_out" if self.settled else "open"
        object.__setattr__(self, "state", "found" if self.verdict == "established" else otherwise)


@dataclass(frozen=True)
class Probability:
    """The probability of one state, with its 95% interval.

    Attributes:
        probability: The estimate, from 0 to 1.
        low: The low end of the interval.
        high: The high end of the interval.
        count: Of the `subjects`, those who have this state.
        subjects: Those who were seen to have all the given states, and were measured on this variable. With
            none, the answer rests on the network alone.
        warning: Why the answer may be well off: the fitted network cannot hold the links found, or the raw
            counts contradict it.
    """

    probability: float
    low: float
    high: float
    count: int = 0
    subjects: int = 0
    warning: str = ""


@dataclass(frozen=True)
class Snapshot:
    """A status and its links, which are worked out and cached together."""

    status: Status
    links: tuple[Link, ...]


@dataclass(frozen=True)
class PanelTally:
    """Subjects of an upload on whom the same variables were measured, against the plan.

    Attributes:
        variables: Exactly the variables that they have.
        subjects: How many they are.
        wanted: What the plan still asked for before the upload; 0 for an unplanned panel.
        fills: The planned panel, as it stood, whose places they fill, though they may have skipped some of
            it.
        drawn: Whether an open form drew that panel for them, so that only the round's total matters.
        late: Whether that form, or their ID, is another round's. They fill no place in this one.
    """

    variables: tuple[str, ...]
    subjects: int
    wanted: int
    fills: Panel | None = field(default=None, compare=False)
    drawn: bool = field(default=False, compare=False)
    late: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class VariableTally:
    """How one variable was read from a file, whether or not the study had its subjects already.

    Attributes:
        name: The variable's name.
        columns: The columns that were read for it, if any.
        states: The file's subjects in each state.
        not_measured: The file's subjects who have no value for it.
        smallest: The smallest of the numbers that were cut into its states, if there were any.
        largest: The largest of them.
    """

    name: str
    columns: tuple[str, ...]
    states: dict[str, int] = field(hash=False)
    not_measured: int
    smallest: float | None = None
    largest: float | None = None


@dataclass(frozen=True)
class LeftOut:
    """Rows of a file that were not counted, for one reason.

    Attributes:
        reason: Why, in words.
        rows: How many they are.
        first_rows: The numbers of up to 100 of them.
    """

    reason: str
    rows: int
    first_rows: tuple[int, ...]


@dataclass(frozen=True)
class Change:
    """A stored value that a correction replaces, or some that are read otherwise by today's codebook.

    Attributes:
        variable: The variable's name.
        before: The answer or number that was stored, or None for not measured.
        after: The one that takes its place, or None for not measured.
        subjects: How many subjects' values change so.
        subject_id: In a correction, whose value it is.
    """

    variable: str
    before: str | None
    after: str | None
    subjects: int = 1
    subject_id: str | None = None


@dataclass(frozen=True)
class Receipt:
    """What was understood of one file, whether previewed or stored.

    Attributes:
        name: The file's name.
        subjects: New subjects.
        repeated: Subjects that the study had already, who are not counted again.
        panels: The new subjects by the variables that they have, largest group first, with at most 1,000
            unplanned groups.
        ignored_columns: The columns that were not read.
        skipped_rows: Rows with no measured value.
        warnings: What to check, in words.
        upload: The upload's number in the history; None for a preview, or when nothing was stored.
        skipped: Whether the study has all of this file already, so that it is not stored again.
        exporter: The system that was recognised as having written the file.
        variables: How each variable was read.
        left_out: The rows that were not counted, by reason.
        cures: Codebook entries that would settle the warnings.
        earlier: Whether the file came before any plan, so that it belongs to no round and fills no panel.
        wanted: The subjects that the round still asked for before the upload, over all its panels.
        by_round: The new subjects of each round, if some belong to another than the one that is open.
        changes: The stored values that it changes, as a correction or when read again.
    """

    name: str
    subjects: int
    repeated: int
    panels: tuple[PanelTally, ...]
    ignored_columns: tuple[str, ...]
    skipped_rows: int
    warnings: tuple[str, ...]
    upload: int | None = None
    skipped: bool = False
    exporter: str | None = field(default=None, compare=False)
    variables: tuple[VariableTally, ...] = field(default=(), compare=False)
    left_out: tuple[LeftOut, ...] = field(default=(), compare=False)
    cures: tuple[Cure, ...] = field(default=(), compare=False)
    earlier: bool = field(default=False, compare=False)
    wanted: int = field(default=0, compare=False)
    by_round: dict[int, int] = field(default_factory=dict, compare=False)
    changes: tuple[Change, ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class Upload:
    """One entry of a study's history of uploads.

    Attributes:
        number: Its place in the history, from 1, as `Study.withdraw` takes it.
        name: The file's name.
        round: The round that it belongs to, or the latest of several. It is 0 for data from before any plan.
        subjects: Those whom it is the first to have. Over the active uploads they add up to the study's.
        added_at: When it was added, in ISO 8601 and UTC.
        withdrawn_at: When it was withdrawn, or None while it is active.
        by_round: Those subjects, by the round that each belongs to.
        changes: The stored values that it replaced, if it is a correction.
    """

    number: int
    name: str
    round: int
    subjects: int
    added_at: str
    withdrawn_at: str | None
    by_round: dict[int, int] = field(default_factory=dict, compare=False)
    changes: tuple[Change, ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class Amendment:
    """One change to a study since it was created.

    Attributes:
        setting: A setting's keyword, or "state", "variable", "mapping", "codebook", "recode" or "reread".
        about: For those last six, which variable and which of its values, or which upload.
        before: The old value in words, or "" for none.
        after: The new value in words, or "" for none.
        made_at: When it was made, in ISO 8601 and UTC.
        subjects: Those that the study had then.
        after_data: Whether anything had been uploaded, even if it was withdrawn again.
        loosened: Whether it made the target easier to reach, after data had been seen.
    """

    setting: str
    about: str
    before: str
    after: str
    made_at: str
    subjects: int
    after_data: bool
    loosened: bool


@dataclass(frozen=True)
class Purchase:
    """What a budget should buy with one size of panel, roughly, from the settings alone.

    Attributes:
        panel_size: The most variables measured on one subject.
        budget: The budget in subjects, if there is one.
        cost_budget: The budget in money, if there is one.
        subjects: The subjects used: fewer than the budget allows, if the study should finish first.
        finishes: Whether the study should finish within the budget.
        rounds: The rounds that it should take.
        forms: The different panels needed. Without fixed forms, aiming adds more in later rounds.
        cost: Of the `subjects`. None in a study with no prices.
        links_found: By a link's strength, as text, the share of such links that should be established.
        dependence: The share that the network should hold if its links' strengths are 0.1 to 0.3, and if 0.3
            to 0.6.
        links_found_range: The plausible range of each share in `links_found`, over populations.
    """

    panel_size: int
    budget: int | None
    cost_budget: float | None
    subjects: int
    finishes: bool
    rounds: int
    forms: int
    cost: float | None
    links_found: dict[str, float] = field(hash=False)
    dependence: tuple[float, float]
    links_found_range: dict[str, tuple[float, float]] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Outlook:
    """What a study with given settings should cost, known before it has any data.

    Attributes:
        subjects: The subjects needed to finish.
        first_round_subjects: The subjects of the first round.
        first_round_panels: The panels of the first round. An estimate, where that is slow to plan.
        round_seconds: Roughly how long a round takes to compute.
        warnings: What to reconsider before starting, in words.
        recommended_model: The model that suits these variables.
        subjects_by_model: As `subjects`, under each model that the other settings allow.
        rounds: Until it finishes or its budget is spent. None under `paper`.
        cost: Of the `subjects`, in a study with prices.
        forms: The variables of each fixed form, if there are any.
    """

    subjects: Forecast
    first_round_subjects: int
    first_round_panels: int
    round_seconds: float
    warnings: tuple[str, ...]
    recommended_model: str = "tables"
    subjects_by_model: dict[str, Forecast] = field(default_factory=dict, hash=False)
    rounds: Forecast | None = None
    cost: Forecast | None = None
    forms: tuple[tuple[str, ...], ...] = ()
