import numpy as np
import pytest

from benchmarks.quality.covering import Case, checked_weight

PATH = "p ds 4 3\n1 2\n2 3\n3 4\n"
COSTED = "3 4\n5 6 7 8\n2 1 2\n2 2 3\n1 4\n"  # rows {1, 2}, {2, 3} and {4}


@pytest.mark.parametrize(
    ("problem", "text", "valid", "weight", "invalid"),
    [
        ("dominating-set", PATH, [1, 0, 0, 1], 2, [1, 1, 0, 0]),
        ("set-cover", COSTED, [0, 1, 0, 1], 14, [1, 0, 0, 1]),
        ("hitting-set", "p hs 4 2\n1 2 3\n3 4\n", [0, 0, 1, 0], 1, [1, 1, 0, 0]),
    ],
)
def test_the_check_weighs_a_valid_answer_and_stops_at_another(
    tmp_path, problem, text, valid, weight, invalid
):
    case = Case(tmp_path / "input", problem, text == COSTED, None, {})
    case.path.write_text(text)
    assert checked_weight(case, case.read(), np.array(valid, bool)) == weight
    with pytest.raises(SystemExit, match="uncovered"):
        checked_weight(case, case.read(), np.array(invalid, bool))
