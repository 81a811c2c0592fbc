import io

import pytest

from planner import StudyError, Variable
from planner.uploads.variables_file import read_variables, variables_csv


def test_a_written_file_reads_back_the_same():
    variables = (
        Variable("=sum, é", ("-1", "+1", "NA")),
        Variable("either", ("a|b", 'say "c"')),
        Variable("bmi", ("low", "mid", "high"), (-18.5, 25.0)),
    )
    assert read_variables(io.BytesIO(variables_csv(variables))) == variables


def test_a_file_from_a_spreadsheet_is_read():
    content = "Our variables;;\r\n\r\nStates;Variable;Cut points\r\nyes | no;smoker;\r\n;age;40|65\r\n;;\r\n"
    assert read_variables(io.BytesIO(content.encode("utf-16"))) == (
        Variable("smoker", ("yes", "no")),
        Variable("age", (), (40.0, 65.0)),
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"smoker,age\nyes,40\n", "needs one column 'variable'"),
        (b"variable,states,cut_points\nage,,forty\n", "'forty' of 'age' is not a number"),
        (b"variable,states,cutpoints\nage,young|old,40\n", "call it 'cut_points'"),
    ],
)
def test_a_file_that_would_be_misread_is_refused(content, cause):
    with pytest.raises(StudyError, match=cause):
        read_variables(io.BytesIO(content))
