"""A terminal's token is checked against the line that it names."""

import pytest
from click.testing import CliRunner

from taktline.cli import main
from tests.support.plant import TRANE


def create(file, flags):
    arguments = ["token", "create", "terminal", "--tokens", str(file), *flags]
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


@pytest.mark.parametrize(
    ("place", "fault"),
    [
        ("--line train --station S1", "unknown line 'train'"),
        ("--line trane --station S9", "unknown station 'S9'"),
        ("--line trane --station S1 --operator left", "unknown operator 'left'"),
        ("--line trane --relief lead", "unknown relief operator 'lead'"),
    ],
)
def test_a_place_that_the_line_file_lacks_gets_no_token(tmp_path, place, fault):
    result = create(tmp_path / "tokens.json", [*place.split(), "--line-file", str(TRANE)])
    assert (result.exit_code, fault in result.stderr) == (2, True)
    assert not (tmp_path / "tokens.json").exists()


@pytest.mark.parametrize("check", [[], ["--line-file", str(TRANE)]])
def test_an_unchecked_place_is_said_to_be_so(tmp_path, check):
    result = create(tmp_path / "tokens.json", ["--line", "trane", "--station", "S1", *check])
    assert (result.exit_code, "not checked" in result.stderr) == (0, not check)
