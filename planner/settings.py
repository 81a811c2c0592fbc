"""A study's settings. Each is declared once, as a field of `Settings`.

Its check, flag, field in the app, stored form and record of amendments all follow from that. A new one goes
last, since the order of the fields is public. Then run `make docs`.
"""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from inspect import cleandoc
from typing import NamedTuple

from engine.catalogue import DEFAULT_GOAL, DEFAULT_MODEL, GOALS, MODELS, PAPER_MODEL
from engine.core.problem import MAX_VARIABLES
from planner import declaring as kinds
from planner.declaring import Amendable, Setting, Topic, adding, dropping, lowering, raising, unsetting
from planner.memo import once_for_each

Edge = tuple[str, str]

USUAL_PARENTS = 2
SHEET_ID_COLUMN = "activebnsl_id"
SHEET_TESTS_COLUMN = "tests_to_run"
SHEET_STUDY_COLUMN = "activebnsl_study"
"""Not reserved, since an older study may have such a variable. Its sheets then go without."""
FORM_PANEL_COLUMN = "activebnsl_panel"
FORM_ASKS_COLUMN = "activebnsl_asks"
FORM_ROUND_COLUMN = "activebnsl_round"
FORM_DRAW_COLUMN = "activebnsl_draw"
FORM_COLUMNS = (FORM_PANEL_COLUMN, FORM_ASKS_COLUMN, FORM_ROUND_COLUMN, FORM_DRAW_COLUMN)
RESERVED_NAMES = (SHEET_ID_COLUMN, SHEET_TESTS_COLUMN, *FORM_COLUMNS)
"""The own columns of sheets and forms, which no draft proposes and no label repeats."""
VARIABLE_ENTRIES = ("columns", "codes", "missing", "valid_range", "blank", "shown_if", "listed_in")
SEPARATORS = {"semicolon": ";", "comma": ",", "space": " ", "bar": "|"}
"""What can come between the answers in one cell, by its name in `listed_in`."""
BLANK_CELL = "(blank)"
"""Stands for an empty cell among the values of `only_rows` and `shown_if`."""

MAX_FORMS = 200
MAX_ROUNDS = 40
MAX_REUSED_IDS = 1_000
MAX_PRICE = 1e9
COST_LIMIT = kinds.Price(1e-6, 1e15)
PAPER_REFUSES_PRICES = "prices: its guarantee rests on its own panels, at the sizes that its bound gives"
PAPER_REFUSES_SAMPLES = "weights, clusters or subjects left out: its guarantee is for independent draws"

USUAL_MIN_STRENGTH = 0.25
SETTLING_GOAL = next(name for name, goal in GOALS.items() if goal.settles_pairs)
"""The app's choice, and the one that `min_strength` and `focus` imply."""


class Option(NamedTuple):
    summary: str


METHODS = {
    "calibrated": Option("Calibrated: for real studies. Its confidence is shown by simulation, not proved."),
    "paper": Option(
        "Paper: the published algorithm. Proved, but it needs more subjects than anyone can recruit."
    ),
}
DESIGNS = {
    "active": Option("Active: aim each round at what is still in doubt."),
    "naive": Option("Naive: spread subjects evenly over the panels."),
}


def settles_pairs(method: str, goal: str) -> bool:
    """The paper method ignores the goal."""
    return method == "calibrated" and GOALS[goal].settles_pairs


def _is_easier_goal(old: str, new: str) -> bool:
    """Neither kind of finish implies the other, so a change between them counts in both directions."""
    before, after = GOALS[old], GOALS[new]
    return before.settles_pairs != after.settles_pairs or (
        after.keeps_chance_edges and not before.keeps_chance_edges
    )


@dataclass(frozen=True)
class Variable:
    """Something that is measured on subjects, and how files are read for it.

    Attributes:
        name: What it is called, and the header of its column.
        states: The values that it can take.
        cut_points: For a number, one fewer than its states. A value on a cut point takes the higher state.
        ordered: Whether its states are declared in an order, as a rating scale's are. Cut points imply that.
        columns: Headers that hold it, beside its name. This and the rest are its entries in the codebook.
        codes: The state that each code in a file stands for.
        missing: The codes that mean not measured.
        valid_range: For a number, the least and the most that it can be. Either may be None.
        blank: For a tick box, the state that a blank means among those who were shown it.
        shown_if: For a follow-up, the variable that decides who is asked it, then the states that lead to it.
            A tick box can name any column, and any of its values.
        listed_in: For a tick box, a column whose cells list several answers, then its own answer, then what
            separates them: "semicolon", "comma", "space" or "bar".
        recoded: Once answers are merged or made missing: the state that each counts as, or None.
    """

    name: str
    states: tuple[str, ...]
    cut_points: tuple[float, ...] = ()
    ordered: bool = False
    columns: tuple[str, ...] = ()
    # Mapping a value has never made it another variable. `Settings.value_map` compares these two.
    codes: Mapping[str, str] = field(default_factory=dict, compare=False)
    missing: tuple[str, ...] = field(default=(), compare=False)
    valid_range: tuple[float | None, float | None] | None = None
    blank: str | None = None
    shown_if: tuple[str, ...] = ()
    listed_in: tuple[str, ...] = ()
    recoded: Mapping[str, str | None] = field(default_factory=dict, hash=False)

    @property
    def answers(self) -> tuple[str, ...]:
        """What files can hold: the states before any recoding, then the names given to merged ones."""
        return tuple(dict.fromkeys((*self.recoded, *self.states)))

    @property
    def meanings(self) -> dict[str, str | None]:
        """Each code's state, or None for not measured."""
        return {**self.codes, **dict.fromkeys(self.missing)}

    @property
    def shifted_codes(self) -> tuple[str, ...]:
        """The codes that are spelt like one state and mean something else, as where 1 stands for "0"."""
        answers = self.answers
        return tuple(code for code, state in self.meanings.items() if code in answers and code != state)

    @property
    def has_order(self) -> bool:
        """Whether a link to it can have a sign: any two states are in order, as are numeric ranges."""
        return self.ordered or len(self.states) == 2 or bool(self.cut_points)


@dataclass(frozen=True)
class Codebook:
    """All that says how files are read. `Study.create` takes one in place of its variables.

    Attributes:
        variables: Each with its own entries.
        id_column: The column that identifies subjects.
        missing_codes: The codes that mean not measured, in every variable.
        only_rows: By column, the values that a row must have to count.
        long_table: In a file with a row a measurement, the columns that name the test and hold its value.
        labels: By variable, the wording that people see.
        reused_ids: The IDs that were used for more than one person, whose rows are left out.
    """

    variables: tuple[Variable, ...]
    _: KW_ONLY
    id_column: str | None = None
    missing_codes: tuple[str, ...] = ()
    only_rows: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    long_table: tuple[str, str] | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    reused_ids: tuple[str, ...] = ()


@dataclass(frozen=True)
class PricedTest:
    """A test that yields one or more variables for one price.

    Attributes:
        variables: What it yields. They are always measured together.
        cost: Of the whole test for one subject, in money or minutes.
    """

    variables: tuple[str, ...]
    cost: float


@dataclass(frozen=True)
class Settings:
    """All that a study was told, checked and with its defaults filled in.

    Attributes:
        variables: What is measured, in the order of declaration.
        value_map: By variable, the state that each code stands for, or None for not measured.
        form_panels: The forms in force, whether designed or given, without the known variables.
        follow_up_fault: Why `shown_if` serves only for reading tick boxes, if the study cannot follow it.
        limits_parents: Whether `max_parents` was set, rather than left at its default of 2.
    """

    variables: tuple[Variable, ...]
    max_parents: int = Setting(
        Topic.TARGET,
        kinds.Whole(),
        "Most parents of a variable",
        "The most parents that a variable may have. With full tables, each costs many subjects. If it is "
        f"left unset, the goal {SETTLING_GOAL} plans for {USUAL_PARENTS}, and fits more where the links "
        "found need them.",
        default_words=str(USUAL_PARENTS),
        prompt="Most arrows into one variable",
        place=1,
        metavar="K",
        loosened_by=lowering,
    ).field()
    panel_size: int = Setting(
        Topic.FIELD,
        kinds.Whole(),
        "Variables measured on one subject",
        "The most variables in a panel. Larger panels save subjects and forms.",
        default_words="as few as will do",
        metavar="L",
    ).field()
    epsilon: float = Setting(
        Topic.TARGET,
        kinds.Tolerance(1e-10, 1000),
        "Tolerance",
        "The tolerance: how far the network may fall short of its model's best, in nats. 0.05 is one link of "
        f"strength 0.31. The goal {SETTLING_GOAL} does not use it.",
        default_words="0.01 a variable",
        prompt="Tolerance, as the strength of one link",
        metavar="E",
        loosened_by=raising,
        for_settling=False,
    ).field()
    delta: float = Setting(
        Topic.TARGET,
        kinds.Risk(1e-10, 0.999),
        "Confidence",
        "The false-discovery rate: the share of established links that may be false, on average. Under a "
        "goal with a tolerance, it is also the chance allowed of missing that.",
        default=0.05,
        metavar="D",
        loosened_by=raising,
    ).field()
    method: str = Setting(
        Topic.AIM,
        kinds.Choice(METHODS),
        "Method",
        "How the evidence is weighed.",
        default="calibrated",
        place=-2,
        amendable=Amendable.NEVER,
    ).field()
    design: str = Setting(
        Topic.AIM,
        kinds.Choice(DESIGNS),
        "Design",
        "How subjects are shared among the panels.",
        default="active",
    ).field()
    seed: int = Setting(
        Topic.DETAILS,
        kinds.Whole(0, 2**64 - 1),
        "Seed",
        "Fixes every random choice, in the analysis and in the assignment sheets.",
        default=0,
        metavar="S",
        amendable=Amendable.NEVER,
    ).field()
    tie_break: float = Setting(
        Topic.DETAILS,
        kinds.Number(0, 1, step=0.001),
        "Tie-break",
        "For the paper method only: a small charge for each edge. 0 gives the theorem as proved.",
        default=0.001,
        metavar="T",
        amendable=Amendable.NEVER,
    ).field()
    known: tuple[str, ...] = Setting(
        Topic.VARIABLES,
        kinds.Names(),
        "Known for everyone",
        "The variables that are recorded for everyone, outside the panels.",
        default=(),
    ).field()
    incompatible: tuple[Edge, ...] = Setting(
        Topic.KNOWLEDGE,
        kinds.Pairs(directed=False),
        "Never measured together",
        "Pairs of variables that are never measured on one subject.",
        default=(),
        prompt="Pairs that cannot be measured on one subject",
        loosened_by=adding,
        judged_on="incompatible",
    ).field()
    required_edges: tuple[Edge, ...] = Setting(
        Topic.KNOWLEDGE,
        kinds.Pairs(),
        "Required edges",
        "Edges that the graph must have.",
        default=(),
        prompt="Arrows that must be there",
        place=-1,
        flag="--require",
        loosened_by=adding,
    ).field()
    forbidden_edges: tuple[Edge, ...] = Setting(
        Topic.KNOWLEDGE,
        kinds.Pairs(),
        "Forbidden edges",
        "Edges that the graph must not have.",
        default=(),
        prompt="Arrows that cannot be there",
        place=-1,
        flag="--forbid",
        loosened_by=adding,
        judged_on="forbidden",
    ).field()
    tiers: tuple[tuple[str, ...], ...] = Setting(
        Topic.KNOWLEDGE,
        kinds.Tiers(),
        "Order in time",
        "The variables of each stage in time, earliest first. No edge runs back to an earlier tier.",
        default=(),
        flag="--tier",
        loosened_by=adding,
        judged_on="forbidden",
    ).field()
    budget: int | None = Setting(
        Topic.FIELD,
        kinds.Whole(noun="subject"),
        "Budget",
        "The most subjects in the whole study.",
        default=None,
        default_words="no limit",
        prompt="Most subjects in all",
        paper_refuses="a budget: its guarantee holds only once every round has the subjects that its bound "
        "asks for",
    ).field()
    max_panels: int | None = Setting(
        Topic.AIM,
        kinds.Whole(),
        "Most panels in a round",
        "The most different panels in one round. This takes more rounds, and the panels still change between "
        "them. Fixed forms do not.",
        default=None,
        default_words="no limit",
        prompt="Most different panels in a round",
        paper_refuses="a limit on panels: its guarantee needs every open panel measured in every round",
    ).field()
    id_column: str | None = Setting(
        Topic.FILES,
        kinds.Column(),
        "ID column",
        "The column that identifies subjects. Rows with the same ID are one subject, who is never "
        "counted twice.",
        default=None,
        prompt="Column of subject IDs",
        amendable=Amendable.ALWAYS,
    ).field()
    missing_codes: tuple[str, ...] = Setting(
        Topic.FILES,
        kinds.Codes(),
        "Codes for a missing value",
        "Codes that mean not measured in every variable, such as -99. A code that can also be a measurement, "
        "such as 99, belongs with its own variable.",
        default=(),
        prompt="Codes for a missing value, in every variable",
        amendable=Amendable.ALWAYS,
    ).field()
    # Format 1 kept the variables' `meanings` only here.
    value_map: Mapping[str, Mapping[str, str | None]] = field(default_factory=dict)
    simulated: bool = Setting(
        Topic.DETAILS,
        kinds.Switch(),
        "Simulated",
        "Marks a study whose subjects are not real, such as the example.",
        default=False,
        library_only=True,
        amendable=Amendable.NEVER,
    ).field()
    goal: str = Setting(
        Topic.AIM,
        kinds.Choice(GOALS),
        "Goal",
        "What the study must reach to finish. The paper method ignores it.",
        default=DEFAULT_GOAL,
        place=-1,
        amendable=Amendable.ALWAYS,
        loosened_by=_is_easier_goal,
    ).field()
    model: str = Setting(
        Topic.AIM,
        kinds.Choice(MODELS),
        "Model",
        "What dependence the network can hold. A study can switch later, and keeps its data. The paper "
        f"method always uses {PAPER_MODEL}.",
        default=DEFAULT_MODEL,
        place=-1,
    ).field()
    forms: int | tuple[tuple[str, ...], ...] | None = Setting(
        Topic.FIELD,
        kinds.Forms(),
        "Forms",
        "The most forms in the whole study, unless the team gives its own. A form is a fixed set of "
        "variables. With no limit, each round brings new ones.",
        default=None,
        default_words="no limit",
        prompt="Most different forms in the study",
        place=-1,
        paper_refuses="fixed forms: its guarantee rests on its own panels, which retire as families are "
        "accepted",
    ).field()
    form_panels: tuple[tuple[str, ...], ...] = ()
    tests: Mapping[str, PricedTest] = Setting(
        Topic.PRICES,
        kinds.PricedTests(),
        "Tests and their costs",
        "Each test's name, its cost, and the variables that it yields. Any other variable costs 1.",
        default={},
        place=1,
        flag="--test",
        paper_refuses=PAPER_REFUSES_PRICES,
    ).field()
    panel_cost: float | None = Setting(
        Topic.PRICES,
        COST_LIMIT,
        "Most for one subject's tests",
        "The most to spend on one subject's tests.",
        default=None,
        default_words="no limit",
        paper_refuses=PAPER_REFUSES_PRICES,
    ).field()
    subject_cost: float = Setting(
        Topic.PRICES,
        kinds.Price(0, MAX_PRICE),
        "Cost of recruiting a subject",
        "The cost of recruiting one subject, before any test.",
        default=0.0,
        paper_refuses=PAPER_REFUSES_PRICES,
    ).field()
    cost_budget: float | None = Setting(
        Topic.PRICES,
        COST_LIMIT,
        "Most to spend in all",
        "The most to spend in the whole study.",
        default=None,
        default_words="no limit",
        paper_refuses=PAPER_REFUSES_PRICES,
    ).field()
    only_rows: Mapping[str, tuple[str, ...]] = Setting(
        Topic.FILES,
        kinds.RowRules(),
        "Rows that count",
        "A row counts only if, in each of these columns that its file has, it holds one of these values. "
        f"{BLANK_CELL} stands for an empty cell.",
        default={},
        amendable=Amendable.ALWAYS,
    ).field()
    long_table: tuple[str, str] | None = Setting(
        Topic.FILES,
        kinds.ColumnPair(),
        "Test and value columns of a long table",
        "In a file with a row for each measurement, as a laboratory sends, the columns that name the test "
        "and hold its value.",
        default=None,
        prompt="Long table",
        amendable=Amendable.ALWAYS,
    ).field()
    min_strength: float | None = Setting(
        Topic.TARGET,
        kinds.Number(0.01, 0.9, step=0.05),
        "Weakest link worth finding",
        "The weakest direct link worth finding, on the scale of a partial correlation. The study finishes "
        "once each pair is either linked or shown to be weaker than this. It implies the goal "
        f"{SETTLING_GOAL}.",
        default=None,
        default_words=str(USUAL_MIN_STRENGTH),
        place=-1,
        metavar="R",
        loosened_by=raising,
        paper_refuses="a weakest link worth finding: it stops on its tolerance, and not on each pair",
        for_settling=True,
    ).field()
    focus: tuple[str, ...] = Setting(
        Topic.TARGET,
        kinds.Names(),
        "Focus",
        "Judge only the pairs that hold one of these variables, such as an outcome. The other variables are "
        f"still measured, as they may explain a link. It implies the goal {SETTLING_GOAL}.",
        default=(),
        prompt="Look only for the links of",
        place=2,
        loosened_by=dropping,
        judged_on="pairs",
        paper_refuses="a focus: its guarantee is about the whole network",
        for_settling=True,
    ).field()
    labels: Mapping[str, str] = Setting(
        Topic.VARIABLES,
        kinds.TextByVariable(),
        "Labels",
        "The wording that people see in drawings, sentences and forms, in place of a variable's name.",
        default={},
        flag="--label",
        place=1,
        amendable=Amendable.ALWAYS,
    ).field()
    follow_up_fault: str = field(default="", compare=False)
    reused_ids: tuple[str, ...] = Setting(
        Topic.FILES,
        kinds.Codes("A reused ID", "R1-0007-C", MAX_REUSED_IDS),
        "Reused IDs",
        "IDs that were used for more than one person. Later uploads leave out every row that has one, and a "
        "subject who is already stored under it stays.",
        default=(),
        metavar="ID",
        amendable=Amendable.ALWAYS,
    ).field()
    limits_parents: bool = field(default=False, compare=False)
    rounds: int | None = Setting(
        Topic.FIELD,
        kinds.Whole(highest=MAX_ROUNDS, noun="round"),
        "Rounds",
        "The most rounds in which to spend the budget. Three find nearly as many links as six. "
        "Earlier data are no round. It needs a budget.",
        default=None,
        default_words="about six",
        prompt="Most rounds",
        paper_refuses="a limit on rounds: its guarantee holds only once every round that it asks for is run",
    ).field()
    weight_column: str | None = Setting(
        Topic.SAMPLE,
        kinds.Column(),
        "Weight column",
        "The column of survey weights, on any scale. They can also come later, in a file of IDs and weights. "
        f"It needs the goal {SETTLING_GOAL}.",
        default=None,
        prompt="Column of survey weights",
        paper_refuses=PAPER_REFUSES_SAMPLES,
    ).field()
    cluster_column: str | None = Setting(
        Topic.SAMPLE,
        kinds.Column(),
        "Cluster column",
        "The column that groups subjects who are not independent: a school, a site, or one person's repeats. "
        f"It needs the goal {SETTLING_GOAL}.",
        default=None,
        prompt="Column of clusters",
        loosened_by=unsetting,
        paper_refuses=PAPER_REFUSES_SAMPLES,
    ).field()
    block_rows: int | None = Setting(
        Topic.SAMPLE,
        kinds.Whole(2, 10**9, noun="row"),
        "Rows in a block",
        "For rows that follow one another in time: take each run of so many rows as one cluster. "
        f"It needs the goal {SETTLING_GOAL}.",
        default=None,
        metavar="ROWS",
        prompt="Rows in a block, for a series in time",
        loosened_by=unsetting,
        paper_refuses=PAPER_REFUSES_SAMPLES,
    ).field()
    drop_straightliners: int | None = Setting(
        Topic.SAMPLE,
        kinds.Whole(3, MAX_VARIABLES, noun="answer"),
        "Fewest items of a straightliner",
        "Leave out of the analysis whoever gave one answer to all their rating items, if they answered at "
        "least so many.",
        default=None,
        metavar="ANSWERS",
        prompt="Leave out those who give one answer to all of at least so many items",
        paper_refuses=PAPER_REFUSES_SAMPLES,
    ).field()
    drop_duplicates: int | None = Setting(
        Topic.SAMPLE,
        kinds.Whole(2, MAX_VARIABLES, noun="value"),
        "Fewest values of a duplicate",
        "Count identical rows once in the analysis, if they have at least so many values.",
        default=None,
        metavar="VALUES",
        prompt="Count identical rows once, if they have at least so many values",
        paper_refuses=PAPER_REFUSES_SAMPLES,
    ).field()

    def __post_init__(self) -> None:
        object.__setattr__(self, "limits_parents", self.limits_parents or self.max_parents != USUAL_PARENTS)
        variables = tuple(_knowing(v, self.value_map.get(v.name, {})) for v in self.variables)
        object.__setattr__(self, "variables", variables)
        object.__setattr__(self, "value_map", {v.name: v.meanings for v in variables if v.meanings})

    @property
    def codebook(self) -> Codebook:
        """The part that says how files are read."""
        entries = {name: getattr(self, name) for name in FILE_ENTRIES}
        return Codebook(self.variables, labels=self.labels, **entries)

    @property
    def settles_pairs(self) -> bool:
        """Whether the study finishes once every pair is settled, rather than on its gap."""
        return settles_pairs(self.method, self.goal)

    @property
    def row_id_column(self) -> str | None:
        """The ID column, unless it is also the clusters': then one person can have several rows."""
        is_shared = (self.id_column or "").casefold() == (self.cluster_column or "").casefold()
        return None if is_shared else self.id_column

    @property
    def priced(self) -> bool:
        """Whether rounds are planned by cost."""
        return any(getattr(self, name) for name in _PRICES)

    @property
    @once_for_each
    def names(self) -> tuple[str, ...]:
        """The variables' names."""
        return tuple(variable.name for variable in self.variables)

    @property
    def ordered(self) -> tuple[str, ...]:
        """The variables that are marked as ordered, or have cut points."""
        return tuple(variable.name for variable in self.variables if variable.ordered or variable.cut_points)


FIELD_SETTINGS: dict[str, Setting] = {
    found.name: found.metadata["setting"] for found in fields(Settings) if found.metadata
}
"""The settings that are fields of `Settings`."""
SETTINGS = FIELD_SETTINGS | {
    # These two are stored with each variable.
    "ordered": Setting(
        Topic.VARIABLES,
        kinds.Names(),
        "Ordered",
        "The variables whose states are declared in order.",
        default=(),
        prompt="Variables whose states are in order",
        place=-1,
        amendable=Amendable.ALWAYS,
    ),
    "cut_points": Setting(
        Topic.VARIABLES,
        kinds.CutPoints(),
        "Cut points",
        "By variable, where its numbers are cut into states.",
        default=None,
        library_only=True,
        amendable=Amendable.NEVER,
    ),
}
"""Every keyword of `Study.create`."""
AMENDABLE = tuple(name for name, setting in SETTINGS.items() if setting.amendable is not Amendable.NEVER)

Settings.__doc__ = cleandoc(Settings.__doc__ or "") + "".join(
    f"\n    {name}: {setting.help}" for name, setting in FIELD_SETTINGS.items()
)


def settings_of(*topics: Topic) -> list[str]:
    """The names of the settings that people see under these topics, in the order in which they are shown."""
    by_place = sorted(SETTINGS, key=lambda name: SETTINGS[name].place)
    shown = [name for name in by_place if not SETTINGS[name].library_only]
    return [name for topic in topics for name in shown if SETTINGS[name].topic is topic]


def has_clusters(settings: Settings) -> bool:
    """By a column, or by blocks of rows."""
    return bool(settings.cluster_column or settings.block_rows)


def has_sample_design(settings: Settings) -> bool:
    return bool(settings.weight_column) or has_clusters(settings)


def unused_settings(settling: bool) -> list[str]:
    """Those that mean nothing to a study that settles pairs, or to one that does not."""
    return [name for name, setting in SETTINGS.items() if setting.for_settling not in (None, settling)]


FILE_ENTRIES = tuple(settings_of(Topic.FILES))
SAMPLE_SETTINGS = tuple(settings_of(Topic.SAMPLE))
DESIGN_COLUMNS = ("weight_column", "cluster_column")
SAMPLE_DESIGN = (*DESIGN_COLUMNS, "block_rows")
"""Those for which only the tests of pairs allow."""
_PRICES = settings_of(Topic.PRICES)


def with_variable(settings: Settings, changed: Variable) -> Settings:
    variables = tuple(changed if v.name == changed.name else v for v in settings.variables)
    return replace(settings, variables=variables, value_map={})


def state_of(variable: Variable, answer: str) -> str | None:
    return variable.recoded.get(answer, answer)


def without_codebook(settings: Settings) -> Settings:
    """Less all that only matters while a file is read. The ID column also merges stored uploads."""
    variables = tuple(
        Variable(v.name, v.states, v.cut_points, v.ordered, recoded=v.recoded) for v in settings.variables
    )
    plain = replace(settings, variables=variables, value_map={})
    return replace(plain, missing_codes=(), only_rows={}, long_table=None, reused_ids=())


def _knowing(variable: Variable, meanings: Mapping[str, str | None]) -> Variable:
    if variable.meanings or not meanings:
        return variable
    codes = {code: state for code, state in meanings.items() if state is not None}
    return replace(variable, codes=codes, missing=tuple(code for code in meanings if code not in codes))
