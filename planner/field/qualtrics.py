"""A Qualtrics survey for one anonymous link, and the script that draws a round's panels in it.

Importing makes a new survey with a new link, so all that changes between rounds is in the script. Qualtrics
does not publish its file format: this follows the files that it exports.

It does document importing, piping embedded data, when there is no way back to a page, and its exports:
http://www.qualtrics.com/university/researchsuite/advanced-building/advanced-options-drop-down/importing-and-exporting-surveys
https://www.qualtrics.com/support/edit-survey/editing-questions/piped-text/piped-text-overview
https://www.qualtrics.com/support/survey-platform/survey-module/survey-options/survey-experience/?parent=p002284
https://www.qualtrics.com/support/survey-platform/responses/download-data/understanding-your-dataset/
"""

import json
from collections.abc import Iterator
from decimal import Decimal
from hashlib import sha256
from itertools import count, groupby
from typing import Any
from uuid import UUID

from planner.field.archives import zipped
from planner.field.assigning import Fieldwork
from planner.field.branching import asks, in_asking_order
from planner.field.form_names import choice_numbers, plain_label, refuse_taken, valid_ends
from planner.follow_ups import follow_ups_of
from planner.settings import FORM_ASKS_COLUMN, FORM_PANEL_COLUMN, FORM_ROUND_COLUMN, Settings, Variable
from planner.text.labels import whole_label

Json = dict[str, Any]

_SURVEY, _RESPONSES, _OWNER = "SV_activebnsl00000", "RS_activebnsl00000", "UR_activebnsl00000"
_NEVER = "0000-00-00 00:00:00"
# Qualtrics's own exports have all of these, used or not, so its importer may expect any of them.
_OPTIONS = {
    **dict.fromkeys(("BackButton", "BallotBoxStuffingPrevention"), "false"),
    **dict.fromkeys(("SaveAndContinue", "SecureResponseFiles"), "true"),
    **dict.fromkeys(("SurveyExpiration", "ProgressBarDisplay"), "None"),
    **dict.fromkeys(("Header", "Footer", "ValidationMessage", "PreviousButton", "NextButton"), ""),
    "SurveyTitle": "Survey",  # Respondents see it, and a study's name could sway them.
    "SurveyProtection": "PublicSurvey",
    "SurveyTermination": "DefaultMessage",
    "PartialData": "+1 week",
    "NoIndex": "Yes",
    "NewScoring": 1,
    "SkinLibrary": "qualtrics",
    "SkinType": "templated",
    "Skin": {"templateId": "*base", "brandingId": None, "overrides": None},
}
_NO_SCORING: Json = {
    **{name: [] for name in ("ScoringCategories", "ScoringCategoryGroups")},
    **dict.fromkeys(("ScoringSummaryAfterQuestions", "ScoringSummaryAfterSurvey"), 0),
    **dict.fromkeys(("ScoringSummaryCategory", "DefaultScoringCategory", "AutoScoringCategory")),
}
_DRAWN = {
    FORM_ROUND_COLUMN: "__js_drawn_round",
    FORM_PANEL_COLUMN: "__js_drawn_panel",
    FORM_ASKS_COLUMN: "__js_drawn_asks",
}
_SCRIPT = """\
Qualtrics.SurveyEngine.addOnload(function () {
  var round = "%d";
  // Each panel's name, subjects and questions.
  var panels = [
%s
  ];
  var place = Math.floor(Math.random() * %d), drawn = 0;
  while (place >= panels[drawn][1]) place -= panels[drawn++][1];
  function keep(name, value) {
    // The newer survey engine adds the prefix itself. The older one has only the second call.
    try { Qualtrics.SurveyEngine.setJSEmbeddedData(name, value); } catch (error) {}
    try { Qualtrics.SurveyEngine.setEmbeddedData("__js_" + name, value); } catch (error) {}
  }
  keep("drawn_round", round);
  keep("drawn_panel", panels[drawn][0]);
  keep("drawn_asks", panels[drawn][2]);
});
"""
_INSTRUCTIONS = """\
A Qualtrics survey for one anonymous link. It has not been tried on a live account, so do step 3.
Your account must allow JavaScript in questions.

First round
1. Create a survey project from the file survey.qsf.
2. Put your information for participants in the text of the first question, activebnsl_welcome.
3. Preview the survey three times. Each response should have an activebnsl_panel, and only that panel's
   questions. Publish, and send the anonymous link out.

Every round
4. Export all the responses as CSV, with values, and upload that file to the study as it is.
5. Download this archive for the next round. Replace all the JavaScript of activebnsl_welcome with the text of
   script.txt, and publish. Do not import survey.qsf again: that makes another survey, with another link.
"""


def qualtrics_archive(work: Fieldwork) -> bytes:
    refuse_taken(work.settings, _DRAWN)
    plan = work.plan
    panels = (
        [panel.name, panel.subjects, asks(work, (*panel.variables, *plan.known))] for panel in plan.panels
    )
    script = _SCRIPT % (plan.round, ",\n".join(f"    {json.dumps(row)}" for row in panels), plan.subjects)
    survey = json.dumps(_survey(work, script), indent=1)
    files = {"survey.qsf": survey, "script.txt": script, "README.txt": _INSTRUCTIONS}
    return zipped({name: text.encode() for name, text in files.items()})


def _survey(work: Fieldwork, script: str) -> Json:
    settings, follow_ups = work.settings, follow_ups_of(work.settings)
    welcome = _question(f"QID{len(settings.variables) + 1}", "activebnsl_welcome", "Go on to begin.")
    pages = [[welcome | {"QuestionType": "DB", "Selector": "TB", "QuestionJS": script}]]
    flow = [
        _embedded(dict.fromkeys(_DRAWN.values(), "")),
        _shown(0),
        # Here it also takes away the back button, by which a respondent could draw again.
        _embedded({field: f"${{e://Field/{drawn}}}" for field, drawn in _DRAWN.items()}),
    ]
    for entry, page in groupby(in_asking_order(settings), lambda asked: follow_ups.get(asked[0].name)):
        if entry:
            flow += (_branch(_has_state(settings, entry[0], state), len(pages)) for state in entry[1:])
        else:
            flow.append(_shown(len(pages)))
        pages.append([_asking(work, variable, field) for variable, field in page])
    numbers = count(2)
    root = {"Type": "Root", "FlowID": "FL_1", "Flow": list(_numbered(flow, numbers))}
    questions = [question for page in pages for question in page]
    blocks = [_block(place, page) for place, page in enumerate(pages)]
    blocks.append(_block(len(pages), []) | {"Type": "Trash", "Description": "Trash / Unused Questions"})
    preview = UUID(bytes=sha256(work.study_key.encode()).digest()[:16], version=4)  # The same each time.
    return {
        "SurveyEntry": {
            "SurveyID": _SURVEY,
            "SurveyName": plain_label(work.title),
            "SurveyLanguage": "EN",
            "SurveyStatus": "Inactive",
            "SurveyActiveResponseSet": _RESPONSES,
            "SurveyBrandID": "",
            **dict.fromkeys(("SurveyOwnerID", "CreatorID"), _OWNER),
            **dict.fromkeys(("SurveyDescription", "DivisionID", "Deleted")),
            **dict.fromkeys(
                ("SurveyStartDate", "SurveyExpirationDate", "LastAccessed", "LastActivated"), _NEVER
            ),
            **dict.fromkeys(("SurveyCreationDate", "LastModified"), "2000-01-01 00:00:00"),
        },
        "SurveyElements": [
            _element("BL", "Survey Blocks", blocks),
            _element("FL", "Survey Flow", root | {"Properties": {"Count": next(numbers) - 1}}),
            _element("PL", "Preview Link", {"PreviewType": "Brand", "PreviewID": str(preview)}),
            _element("SO", "Survey Options", _OPTIONS),
            _element("SCO", "Scoring", _NO_SCORING),
            _element("RS", _RESPONSES, None, "Default Response Set"),
            _element("PROJ", "CORE", {"ProjectCategory": "CORE", "SchemaVersion": "1.1.0"}),
            _element("STAT", "Survey Statistics", {"MobileCompatible": True, "ID": "Survey Statistics"}),
            _element("QC", "Survey Question Count", None, str(len(questions))),
            *(_element("SQ", each["QuestionID"], each, each["DataExportTag"]) for each in questions),
        ],
    }


def _element(kind: str, name: str, payload: Any, detail: str | None = None) -> Json:
    attributes = {"PrimaryAttribute": name, "SecondaryAttribute": detail, "TertiaryAttribute": None}
    return {"SurveyID": _SURVEY, "Element": kind, **attributes, "Payload": payload}


def _question(identifier: str, field: str, text: str) -> Json:
    return {
        "QuestionID": identifier,
        "DataExportTag": field,
        "QuestionText": plain_label(text),
        "QuestionDescription": plain_label(text)[:100],
        "Configuration": {"QuestionDescriptionOption": "UseText"},
        "Validation": {"Settings": {"ForceResponse": "OFF", "Type": "None"}},
        "Language": [],
    }


def _question_id(settings: Settings, name: str) -> str:
    return f"QID{settings.names.index(name) + 1}"


def _asking(work: Fieldwork, variable: Variable, field: str) -> Json:
    settings, name = work.settings, variable.name
    question = _question(_question_id(settings, name), field, whole_label(settings, name))
    if name not in settings.known:
        on_panel = {"LogicType": "EmbeddedField", "LeftOperand": FORM_ASKS_COLUMN, "Operator": "Contains"}
        question["DisplayLogic"] = _all([on_panel | {"RightOperand": asks(work, [name])}]) | {"inPage": False}
    if variable.cut_points:
        least, most = valid_ends(variable)
        number = {"ContentType": "ValidNumber", "ValidNumber": {"Min": least, "Max": most, "NumDecimals": ""}}
        question["Validation"]["Settings"] |= {"Type": "ContentType", **number}
        return question | {"QuestionType": "TE", "Selector": "SL"}
    choices = {str(place): {"Display": plain_label(state)} for place, state in enumerate(variable.states, 1)}
    return question | {
        "QuestionType": "MC",
        "Selector": "SAVR",
        "SubSelector": "TX",
        "Choices": choices,
        "ChoiceOrder": list(choices),
        "RecodeValues": dict(zip(choices, choice_numbers(variable), strict=True)),
        "NextChoiceId": len(choices) + 1,
    }


def _has_state(settings: Settings, name: str, state: str) -> list[Json]:
    variable, question = settings.variables[settings.names.index(name)], _question_id(settings, name)
    place, cuts = variable.states.index(state), [f"{Decimal(repr(cut)):f}" for cut in variable.cut_points]
    locator = f"q://{question}/" + ("ChoiceTextEntryValue" if cuts else f"SelectableChoice/{place + 1}")
    answer = {"LogicType": "Question", "QuestionIsInLoop": "no", "ChoiceLocator": locator}
    answer |= {"QuestionID": question, "QuestionIDFromLocator": question, "LeftOperand": locator}
    tests = [{"Operator": "NotEmpty" if cuts else "Selected"}]
    tests += ({"Operator": "GreaterThanOrEqual", "RightOperand": cut} for cut in cuts[:place][-1:])
    tests += ({"Operator": "LessThan", "RightOperand": cut} for cut in cuts[place:][:1])
    return [answer | test for test in tests]


def _all(tests: list[Json]) -> Json:
    joined = {
        str(place): test | {"Type": "Expression"} | ({"Conjuction": "And"} if place else {})  # So spelt.
        for place, test in enumerate(tests)
    }
    return {"0": joined | {"Type": "If"}, "Type": "BooleanExpression"}


def _block_id(page: int) -> str:
    return f"BL_activebnsl{page:05d}"


def _block(page: int, questions: list[Json]) -> Json:
    return {
        "Type": "Standard" if page else "Default",
        "ID": _block_id(page),
        "Description": f"Page {page + 1}",
        "BlockElements": [{"Type": "Question", "QuestionID": each["QuestionID"]} for each in questions],
    }


def _shown(page: int) -> Json:
    return {"Type": "Standard" if page else "Block", "ID": _block_id(page)}


def _branch(tests: list[Json], page: int) -> Json:
    return {"Type": "Branch", "Description": "Follow-up", "BranchLogic": _all(tests), "Flow": [_shown(page)]}


def _embedded(values: dict[str, str]) -> Json:
    fields = [
        {"Field": field, "Description": field, "VariableType": "String"}
        | ({"Type": "Custom", "Value": value} if value else {"Type": "Recipient"})
        for field, value in values.items()
    ]
    return {"Type": "EmbeddedData", "EmbeddedData": fields}


def _numbered(flow: list[Json], numbers: Iterator[int]) -> Iterator[Json]:
    for step in flow:
        own = {"FlowID": f"FL_{next(numbers)}"}
        yield step | own | ({"Flow": list(_numbered(step["Flow"], numbers))} if "Flow" in step else {})
