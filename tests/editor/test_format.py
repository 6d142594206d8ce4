import json
import re
from random import Random

import pytest

from shoplang.compiler.keys import KEYS
from shoplang.editor import glossary
from shoplang.grammar.formatter import format_model
from shoplang.ir.shop import METRICS
from tests.support import ROOT, model_of, shop
from tests.support.random_models import PLANT, random_model

MESSY = """

# top
param   n=2 # count
param longer=-n  # signed
let f( a,b )=a-
-b
machine m[ 1 .. n ]{ready:1}


job a{

        op x on any( m )takes 1 .. { wait : 0 } ;op y takes f(1,2)
if n>1{
   # inside
due:3
}else{}

}"""

TIDY = """# top
param n = 2        # count
param longer = -n  # signed
let f(a, b) = a -
  -b
machine m[1..n] { ready: 1 }

job a {
  op x on any(m) takes 1.. { wait: 0 }; op y takes f(1, 2)
  if n > 1 {
    # inside
    due: 3
  } else {}
}
"""


def test_the_layout():
    assert format_model(MESSY, "model.shop") == TIDY == format_model(TIDY, "model.shop")


@pytest.mark.parametrize("seed", range(15))
def test_spacing_does_not_matter_and_meaning_stays(seed):
    text, chance = random_model(seed, PLANT), Random(seed)
    spaced = re.sub(r'"[^"]*"|( )', lambda found: " " * chance.randint(1, 4) if found[1] else found[0], text)
    formatted = format_model(spaced, "model.shop")
    assert formatted == format_model(text, "model.shop")
    without_places = (re.sub(r"Span\(.*?\)", "", repr(model_of(each).ir)) for each in (text, formatted))
    assert len(set(without_places)) == 1


def test_check_changes_nothing_and_a_broken_file_is_left_alone(tmp_path):
    (tmp_path / "good.shop").write_text(MESSY)
    assert (shop("fmt", "--check", tmp_path).code, (tmp_path / "good.shop").read_text()) == (1, MESSY)
    (tmp_path / "broken.shop").write_text("job  a {")
    assert (shop("fmt", tmp_path).code, (tmp_path / "broken.shop").read_text()) == (1, "job  a {")
    assert (shop("fmt", "--check", tmp_path / "good.shop").code, (tmp_path / "good.shop").read_text()) == (0, TIDY)


def test_the_projects_own_models_are_formatted():
    assert shop("fmt", "--check", ROOT / "shoplang", ROOT / "examples", ROOT / "benchmarks/models").out == ""


def test_the_glossary_and_the_highlighting_know_the_whole_language():
    assert {key for keys in KEYS.values() for key in keys} == glossary.KEYS.keys()
    assert set(METRICS) == glossary.METRICS.keys()
    patterns = json.loads((ROOT / "editors/vscode/syntaxes/shop.tmLanguage.json").read_text())["patterns"]
    words = re.findall(r'^_?[A-Z_]+: "([a-z]+)"$', (ROOT / "shoplang/grammar/shop.lark").read_text(), re.MULTILINE)
    assert [word for word in words if not any(re.match(each["match"], f"{word} x") for each in patterns)] == []
