import html
import json

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from jinja2 import Template

from owfgis.output.escaping import markup, printable, script_json, to_json

PIECES = ["{{", "}}", "{%", "{#", "${", "</script>", "<!--", "&lt;", *"'\"`\\\n\u2028 6*é"]
texts = st.lists(st.sampled_from(PIECES)).map("".join)


@given(texts)
def test_markup_passes_a_template_unchanged_and_reads_back_as_the_text(text):
    safe = markup(text)
    assert not set(safe) & set("<>\"'`$\\{}")
    assert Template(safe).render() == safe
    assert html.unescape(safe) == text


@given(texts)
def test_json_for_a_script_holds_no_tag_and_loses_nothing(text):
    assert "<" not in script_json({text: [text]})
    assert json.loads(script_json({text: [text]})) == {text: [text]}


def test_controls_are_spelled_out_and_letters_are_kept():
    assert printable("Ærø 风\x1b]0;x\x07\r\u202e") == r"Ærø 风\x1b]0;x\x07\r\u202e"


def test_json_is_strict_whatever_the_types():
    value = {"a": np.float32(0.5), "b": np.array([1, 2]), "c": float("inf"), 4: (np.True_, np.nan)}
    assert to_json(value) == '{"a": 0.5, "b": [1, 2], "c": null, "4": [true, null]}'
