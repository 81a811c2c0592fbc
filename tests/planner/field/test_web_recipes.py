"""Public surveys in REDCap and Qualtrics: their logic is evaluated, and their exports are uploaded."""

import csv
import io
import json
import random
import re
import shutil
import subprocess
import zipfile
from collections import Counter

import pytest

from planner import Study, Variable
from planner.text.spelling import tidy
from tests.planner.uploads.helpers import file_of

AWKWARD = "<b>${e://Field/x} $e{ 1 + 1 } [record_id]"
VARIABLES = [
    Variable("treats", ("few", "many"), shown_if=("pet", "cat", "dog")),
    Variable("pet", ("cat", "none", "dog")),
    Variable("score", ("0", "1", "2")),
    Variable("age", ("young", "middle", "old"), (30.0, 60.0), valid_range=(18, 110)),
    Variable("works", ("yes", "no"), shown_if=("age", "middle")),
    Variable(AWKWARD, ("a, b | c", "<i>", "01", "1")),
    *(Variable(f"item {number}", ("2", "1")) for number in range(6)),
]
NAMES = [variable.name for variable in VARIABLES]
AGES = (29.5, 30, 60)


@pytest.fixture
def study(tmp_path):
    options = {"known": ["item 5"], "max_parents": 1, "panel_size": 4, "epsilon": 1e-4}
    study = Study.create(tmp_path / "web.study", VARIABLES, **options)
    study.plan(subjects=400)
    return study


def unzipped(study, format):
    with zipfile.ZipFile(io.BytesIO(study.sheet(format))) as archive:
        return {name: archive.read(name).decode("utf-8-sig") for name in archive.namelist()}


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


class Redcap:
    def __init__(self, study):
        self.rows = list(csv.reader(io.StringIO(unzipped(study, "redcap-open")["dictionary.csv"])))[1:]
        self.lasting = [row[:-1] for row in self.rows]
        self.texts = [row[4] + row[5] for row in self.rows]

    @staticmethod
    def holds(logic, record):
        def value(match):
            found = record.get(match[1], "")
            return "float('nan')" if found == "" and match[2] else repr(found)

        python = re.sub(r"(?<![<>!])=", "==", re.sub(r"\[(\w+)\](?=(>=| <)?)", value, logic))
        return eval(python or "True", {"mod": int.__mod__, "contains": str.__contains__})

    def respond(self, number, places):
        """The record, as codes and as labels."""
        record, labels = {"record_id": number}, {}
        for row in self.rows[2:]:
            field, choices, logic, tags = row[0], row[5], row[11], row[17]
            if tags:
                conditions = re.findall(r"@IF\((.*?), @DEFAULT='(\w+)', ''\)", tags)
                conditions = conditions or re.findall(r"()@DEFAULT='(\w+)'", tags)
                (record[field],) = (value for when, value in conditions if self.holds(when, record))
            elif self.holds(logic, record):
                place = places[int(re.match(r"v(\d+)", field)[1]) - 1]
                record[field], labels[field] = (
                    choices.split(" | ")[place].split(", ", 1) if choices else [AGES[place]] * 2
                )
        return record, record | labels

    def export(self, records, labels):
        done, when = "Complete" if labels else 2, "2025-03-01 09:00:00"
        fields = [row[0] for row in self.rows[2:]]
        header = ["record_id", "redcap_survey_identifier", "welcome_timestamp", "welcome_complete"]
        header += ["activebnsl_timestamp", *fields, "activebnsl_complete"]
        if labels:
            header = ["Record ID", "Survey Identifier", "Survey Timestamp", "Complete?", "Survey Timestamp"]
            header += [*(row[4] for row in self.rows[2:]), "Complete?"]
        rows = [
            [r["record_id"], "", when, done, when, *(r.get(f, "") for f in fields), done] for r in records
        ]
        left_at_once = [9999, "", when, done, "", *[""] * len(fields), "Incomplete" if labels else 0]
        return as_csv([header, *rows, left_at_once])


class Qualtrics:
    def __init__(self, study):
        files = unzipped(study, "qualtrics")
        elements = json.loads(files["survey.qsf"])["SurveyElements"]
        parts = {element["Element"]: element["Payload"] for element in elements}
        self.questions = {e["PrimaryAttribute"]: e["Payload"] for e in elements if e["Element"] == "SQ"}
        self.blocks = {block["ID"]: block["BlockElements"] for block in parts["BL"]}
        self.flow, self.script = parts["FL"]["Flow"], files["script.txt"]
        welcome, *self.asked = self.questions.values()
        assert welcome["QuestionJS"] == self.script
        self.panels = json.loads(re.search(r"var panels = (.*?);", self.script, re.S)[1])
        self.lasting = self.asked, self.blocks, self.flow
        self.texts = [
            q["QuestionText"] + json.dumps(q.get("Choices"), ensure_ascii=False) for q in self.asked
        ]

    @staticmethod
    def holds(logic, known):
        operators = {
            "Contains": lambda left, right: right in left,
            "Selected": lambda left, _: left is True,
            "NotEmpty": lambda left, _: left != "",
            "GreaterThanOrEqual": lambda left, right: left >= float(right),
            "LessThan": lambda left, right: left < float(right),
        }
        tests = [test for key, test in logic["0"].items() if key != "Type"]
        assert all(test["Conjuction"] == "And" for test in tests[1:])
        return all(
            operators[t["Operator"]](known.get(t["LeftOperand"], ""), t.get("RightOperand")) for t in tests
        )

    def respond(self, number, places):
        """Takes the possible draws in turn. The script's own drawing is run under Node, below."""
        draws = [panel for panel in self.panels for _ in range(panel[1])]
        name, _, asks = draws[number % len(draws)]
        record, labels, steps = {"ResponseId": f"R_{number:015d}"}, {}, list(self.flow)
        while steps:
            step = steps.pop(0)
            if step["Type"] == "Branch" and self.holds(step["BranchLogic"], record):
                steps[:0] = step["Flow"]
            for field in step.get("EmbeddedData", ()):
                piped = re.fullmatch(r"\$\{e://Field/(\w+)\}", field.get("Value", ""))
                record[field["Field"]] = record[piped[1]] if piped else ""
            before = dict(record)  # A page's logic is settled before any of it is answered.
            for key in (element["QuestionID"] for element in self.blocks.get(step.get("ID"), ())):
                question = self.questions[key]
                if "QuestionJS" in question:
                    record["__js_drawn_round"] = re.search(r'var round = "(\d+)"', self.script)[1]
                    record |= {"__js_drawn_panel": name, "__js_drawn_asks": asks}
                elif "DisplayLogic" not in question or self.holds(question["DisplayLogic"], before):
                    field, place = question["DataExportTag"], places[int(key[3:]) - 1]
                    assert field not in record
                    if "Choices" in question:
                        choice = question["ChoiceOrder"][place]
                        record |= {field: question["RecodeValues"][choice]}
                        record[f"q://{key}/SelectableChoice/{choice}"] = True
                        labels[field] = question["Choices"][choice]["Display"]
                    else:
                        record[field] = record[f"q://{key}/ChoiceTextEntryValue"] = AGES[place]
        return record, record | labels

    def export(self, records, labels):
        when = "2025-03-01 09:00:00"
        own = {"StartDate": when, "EndDate": when, "Status": "IP Address" if labels else 0, "Progress": 100}
        own |= {"Duration (in seconds)": 61, "Finished": "True" if labels else 1, "RecordedDate": when}
        own |= {"ResponseId": "", "DistributionChannel": "anonymous", "UserLanguage": "EN"}
        texts = {field: field for field in own} | {"Status": "Response Type", "ResponseId": "Response ID"}
        texts |= {question["DataExportTag"]: question["QuestionText"] for question in self.asked}
        texts |= {f["Field"]: f["Field"] for step in self.flow for f in step.get("EmbeddedData", ())}
        preview = records[0] | {"ResponseId": "R_preview", "DistributionChannel": "preview"}
        rows = [[(own | record).get(field, "") for field in texts] for record in (preview, *records)]
        return as_csv([texts, texts.values(), [json.dumps({"ImportId": field}) for field in texts], *rows])


def fill_in(system, plan, first, expected):
    """A round's respondents. Each must see their panel's questions, less the follow-ups that do not apply."""
    panels, chance, responses = {panel.name: panel for panel in plan.panels}, random.Random(first), []
    for number in range(first, first + plan.subjects):
        places = [chance.randrange(len(variable.states)) for variable in VARIABLES]
        record, labelled = system.respond(number, places)
        assert record["activebnsl_round"] == str(plan.round)
        states = {v.name: v.states[place] for v, place in zip(VARIABLES, places, strict=True)}
        due = {*panels[record["activebnsl_panel"]].variables, "item 5"}
        due -= {v.name for v in VARIABLES if v.shown_if and states[v.shown_if[0]] not in v.shown_if[1:]}
        assert {NAMES[int(shown[1]) - 1] for key in record if (shown := re.match(r"v(\d+)_", key))} == due
        expected[tuple(states[name] if name in due else "" for name in NAMES)] += 1
        responses.append((record, labelled))
    drawn = Counter(record["activebnsl_panel"] for record, _ in responses)
    assert drawn == {name: panel.subjects for name, panel in panels.items()}
    return responses


@pytest.mark.parametrize("labels, cumulative", [(False, True), (True, True), (False, False)])
@pytest.mark.parametrize("kind", [Redcap, Qualtrics])
def test_two_rounds_run_from_one_survey(study, kind, labels, cumulative):
    lasting, responses, expected = kind(study).lasting, [], Counter()
    for number in (1, 2):
        assert study.plan().round == number
        plan, system = study.plan(subjects=200), kind(study)
        assert system.lasting == lasting and len(plan.panels) > 5
        responses += fill_in(system, plan, len(responses) + 7, expected)
        exported = [both[labels] for both in responses[0 if cumulative else -200 :]]
        (receipt,) = study.add(file_of(system.export(exported, labels)))
        assert (receipt.subjects, receipt.repeated) == (200, len(exported) - 200)
        assert not [w for w in receipt.warnings if not re.search("preview or test|already", w)]
    assert {tuple(row): count for *row, count in study.data().fillna("").to_numpy().tolist()} == expected


@pytest.mark.parametrize("kind", [Redcap, Qualtrics])
def test_a_round_closes_on_its_total_though_some_panels_are_short(study, kind):
    system, plan = kind(study), study.plan()
    records = [system.respond(number, [0] * len(NAMES))[0] for number in range(1, 2 * plan.subjects, 2)]
    records = [record for record in records if record["activebnsl_panel"] != "A"]
    key = "record_id" if kind is Redcap else "ResponseId"
    records += [
        record | {key: f"5000{n}"} for n, record in enumerate(records[: plan.subjects - len(records)])
    ]
    study.add(file_of(system.export(records, False)))
    assert len(records) == plan.subjects and study.plan().round == 2


@pytest.mark.parametrize("kind", [Redcap, Qualtrics])
def test_the_users_text_stays_text(study, kind):
    texts = kind(study).texts
    assert any(AWKWARD in tidy(text) for text in texts)
    assert not any(re.search(r"<\w|\$e?\{|\[\w", text) for text in texts)


def test_redcap_works_nothing_out_again_and_deals_only_once_the_record_has_its_number(study):
    rows = Redcap(study).rows
    assert not any(row[3] == "calc" or re.search("@CALC|@SETVALUE", row[17]) for row in rows)
    assert {row[1] for row in rows if "@DEFAULT" in row[17]} == {rows[-1][1]} != {rows[0][1]}
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)


def test_half_a_round_in_redcap_has_about_half_of_each_panel(study):
    system = Redcap(study)
    drawn = Counter(system.respond(n, [0] * len(NAMES))[0]["activebnsl_panel"] for n in range(1, 201))
    assert all(abs(drawn[panel.name] - panel.subjects / 2) <= 3 for panel in study.plan().panels)


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node")
@pytest.mark.parametrize("call, prefix", [("setJSEmbeddedData", "__js_"), ("setEmbeddedData", "")])
def test_the_qualtrics_script_gives_each_panel_its_share_of_the_draws(study, call, prefix):
    system = Qualtrics(study)
    program = f"""
        const all = [];
        const Qualtrics = {{SurveyEngine: {{
            addOnload: run => run(), {call}: (name, value) => all.at(-1)["{prefix}" + name] = value}}}};
        for (let draw = 0.5; draw < 400; draw++) {{
            Math.random = () => draw / 400; all.push({{}}); {system.script} }}
        console.log(JSON.stringify(all));"""
    drawn = json.loads(
        subprocess.run(["node"], input=program, text=True, capture_output=True, check=True).stdout
    )
    assert {each["__js_drawn_round"] for each in drawn} == {"1"}
    counts = Counter((each["__js_drawn_panel"], each["__js_drawn_asks"]) for each in drawn)
    assert counts == {(name, asks): subjects for name, subjects, asks in system.panels}


def test_the_qualtrics_file_has_all_that_its_own_exports_have(study):
    survey = unzipped(study, "qualtrics")["survey.qsf"]
    parts = {element["Element"]: element["Payload"] for element in json.loads(survey)["SurveyElements"]}
    assert set(parts) == {"BL", "FL", "PL", "SO", "SCO", "RS", "PROJ", "STAT", "QC", "SQ"}
    (trash,) = (block for block in parts["BL"] if block["Type"] == "Trash")
    assert trash["BlockElements"] == [] and trash["ID"] not in json.dumps(parts["FL"])
    required_by_its_api = (
        "BackButton BallotBoxStuffingPrevention Footer Header NextButton NoIndex PartialData PreviousButton "
        "ProgressBarDisplay SaveAndContinue SecureResponseFiles Skin SurveyExpiration SurveyProtection "
        "SurveyTermination ValidationMessage"
    )
    assert set(parts["SO"]) >= {*required_by_its_api.split(), "SkinLibrary", "SkinType", "NewScoring"}
    assert (parts["SO"]["BackButton"], parts["SCO"]["ScoringCategories"]) == ("false", [])
    assert unzipped(study, "qualtrics")["survey.qsf"] == survey
