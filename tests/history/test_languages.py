"""Every sentence of the report has its French."""

import ast
import re
from pathlib import Path

from jinja2 import Environment, nodes

from taktline import history
from taktline.history.language import translations
from taktline.history.tables import TABLES

FOLDER = Path(history.__file__).parent
TEMPLATES = [Environment().parse(file.read_text("utf-8")) for file in FOLDER.glob("*/*.html")]


def sentences():
    for template in TEMPLATES:
        for call in template.find_all(nodes.Call):
            if getattr(call.node, "name", "") in ("say", "counted"):
                yield from (given.value for given in call.args if isinstance(given, nodes.Const))
    for name in "wording.py", "page.py":
        for call in ast.walk(ast.parse((FOLDER / name).read_text("utf-8"))):
            if isinstance(call, ast.Call) and ast.unparse(call.func).endswith(("say", "counted")):
                yield from (given.value for given in call.args if isinstance(given, ast.Constant))
    yield from (table.replace("_", " ") for table in TABLES)


def test_each_sentence_is_translated_with_the_same_blanks():
    french, blanks = translations("fr"), re.compile(r"{\w+}").findall
    assert set(french) == set(sentences())
    assert [text for text in french if {*blanks(text)} != {*blanks(french[text])}] == []


def test_the_templates_have_no_words_of_their_own():
    written = "".join(part.data for each in TEMPLATES for part in each.find_all(nodes.TemplateData))
    text = re.sub(r"<[^>]*>|&\w+;", " ", written)
    assert set(re.findall(r"[A-Za-z]{2,}", text)) == {"CSV", "Takt", "Taktline"}
