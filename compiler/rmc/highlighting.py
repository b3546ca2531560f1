"""Pygments lexers for RML and PGLB_bt. Pygments finds them by their entry points, so nothing in rmc imports this."""

import re
from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups, include, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

_WORD = r"[^\W\d]\w*"
_DECLARATIONS = ("input", "output", "local", "distinct", "include")
_CONTROL = ("while", "if", "else", "loop", "for", "to", "break", "continue", "return")
# RML reserves no word, so one that is assigned to, or asked for a method, is a register's name.
_AS_KEYWORD = r"\b(?![ \t]*([.:]|[-+*/%]=))"

_INSTRUCTIONS = [
    (r"\s+", Whitespace),
    (r"//[ \t]*rmc:.*", Comment.Preproc),
    (r"//.*", Comment.Single),
    (r"\\?#[ \t]*[0-9]+", Keyword),
    (r"!(?!=)[tf]?", Keyword.Constant),
    (rf"({_WORD})(\.)({_WORD}(?::\w+)?)", bygroups(Name.Variable, Punctuation, Name.Builtin)),
    (r"[0-9][0-9_]*", Number.Integer),
    (r"[;(),]", Punctuation),
]


class PglbLexer(RegexLexer):
    name = "PGLB_bt"
    aliases = ("pglb", "pglb_bt")
    filenames = ("*.pglb",)
    flags = re.IGNORECASE
    tokens: ClassVar[dict[str, list[Any]]] = {"root": [*_INSTRUCTIONS, (r"[-+^*]", Operator), (_WORD, Name.Builtin)]}


class RmlLexer(RegexLexer):
    name = "RML"
    aliases = ("rml",)
    filenames = ("*.rm",)
    flags = re.IGNORECASE
    tokens: ClassVar[dict[str, list[Any]]] = {
        "instructions": _INSTRUCTIONS,
        "root": [
            include("instructions"),
            (rf"(def|macro)([ \t]+)({_WORD})", bygroups(Keyword.Declaration, Whitespace, Name.Function)),
            (rf"(goto)([ \t]+)({_WORD})", bygroups(Keyword, Whitespace, Name.Label)),
            (words(_DECLARATIONS, suffix=_AS_KEYWORD), Keyword.Declaration),
            (words(_CONTROL, suffix=_AS_KEYWORD), Keyword),
            (words(("true", "false"), suffix=_AS_KEYWORD), Keyword.Constant),
            (words(("and", "or", "not"), suffix=_AS_KEYWORD), Operator.Word),
            (rf"{_WORD}(?=[ \t]*\()", Name.Function),
            (rf"{_WORD}[ \t]*:(?!=)", Name.Label),
            (_WORD, Name.Variable),
            (r'"[^"\n]*"', String),
            (r"[-+*/%:=!<>]=|[-+*/%^<>]", Operator),
            (r"[{}]", Punctuation),
        ],
    }
