"""A task's `when`."""

import re
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from taktline.line.condition import parse

SETS = [set(chosen) for size in range(4) for chosen in combinations("abc", size)]
RULES = st.recursive(
    st.sampled_from("abc"),
    lambda inner: (
        inner.map("not {}".format)
        | inner.map("({})".format)
        | st.builds("{} {} {}".format, inner, st.sampled_from(["and", "or"]), inner)
    ),
    max_leaves=8,
)


@settings(max_examples=80, derandomize=True, deadline=None)
@given(RULES)
def test_a_rule_means_what_it_means_in_python(text):
    rule = parse(text)
    assert parse(rule.text()) == rule
    for options in SETS:
        assert rule.holds(options) == eval(text, {name: name in options for name in "abc"})
        assert rule.settled(options, "abc") == rule.holds(options)
        assert rule.settled(options - {"c"}, "ab") in (None, rule.holds(options))
        for added in set("abc") - rule.negated():
            assert rule.holds(options | {added}) >= rule.holds(options)


def test_names_are_text_and_joining_words_take_any_case():
    rule = parse('NOT "tow bar (fixed)" And(__import__ OR "or" or 2.0-TDI)')
    assert rule.names() == {"tow bar (fixed)", "__import__", "or", "2.0-TDI"}
    assert rule.holds({"or"})
    assert not rule.holds({"or", "tow bar (fixed)"})
    assert parse(rule.text()) == rule


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a b", "should have `and` or `or` before 'b'"),
        ("a and", "ends where an option or a model should follow"),
        ("(a or b", "has a bracket that is not closed"),
        ("a)", "has a bracket that was not opened"),
        ("or a", "has 'or' where an option or a model should be"),
        ('"tow bar', "has '\"' where"),
        ("()", "has ')' where"),
        ("a,b", "has ',' in 'a,b'"),
        ("!a", "has '!' in '!a'"),
        ("a&&b", "has '&' in 'a&&b'"),
        ("(" * 900, "nested at most 50 deep"),
    ],
)
def test_a_bad_rule_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        parse(text)
