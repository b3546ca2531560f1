"""The Pygments lexers, as their entry points give them."""

import pytest
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Error, Keyword, Name

import rmc
from places import ROOT, SAMPLES

FILES = [*SAMPLES.rglob("*.rm"), *SAMPLES.rglob("*.pglb"), *(ROOT / "compiler").rglob("*.rm")]


def test_every_character_of_our_own_files_has_a_colour():
    texts = [(path.name, path.read_text()) for path in FILES]
    texts += [("p.pglb", rmc.compile(rmc.load(SAMPLES / "gcd.rm"), target).text) for target in ("univ", "univ3", "pga")]
    assert len(texts) > 30
    for name, text in texts:
        assert [token for kind, token in get_lexer_for_filename(name).get_tokens(text) if kind is Error] == []


@pytest.mark.parametrize(
    ("language", "text", "token", "kind"),
    [
        ("rml", "while x != 0 {}", "while", Keyword),
        ("rml", "loop := 1", "loop", Name.Variable),
        ("rml", "def gcd(a) {}", "gcd", Name.Function),
        ("rml", "-r0.decr; \\#3", "\\#3", Keyword),
        ("pglb", "+f.r0:pred; !t", "r0:pred", Name.Builtin),
    ],
)
def test_a_word_is_coloured_by_its_use(language, text, token, kind):
    assert (kind, token) in get_lexer_by_name(language).get_tokens(text)
