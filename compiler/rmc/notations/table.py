"""The notations, and the signs by which their texts are told apart."""

# Each module has `read(source, choice)` and `register_named(program, name)`, and is imported when it is needed.
READERS = {
    "rml": "rmc.notations.rml.reader",
    "minsky": "rmc.notations.minsky",
    "cutland": "rmc.notations.cutland",
    "beaver": "rmc.notations.beaver",
    "fractran": "rmc.notations.fractran",
    "while": "rmc.notations.while_programs",
    "pmmn": "rmc.notations.pmmn",
    "turing": "rmc.notations.turing",
}
SEQUENCE = "pglb"  # not a source, so the runtime reads it
NOTATIONS = (*READERS, SEQUENCE)
NUMBERED_LINES = ("minsky", "cutland")  # which --first-line is for

# Parts of the patterns in SIGNS. A URM is Cutland's machine.
_URM_IF = r"if?\s*([(\[]\s*r?\d+\s*,|\d+[\s,]+\d+[\s,]+\d+;?$)"
_URM_LINE = rf"\s*(prog\s+\w|(i?_?\s*\d+\s*[:.)]?)?\s*([zstcj]\s*([(\[]\s*r?\d|\d[\d\s,]*;?$)|{_URM_IF}))"
_URM_WORD = r"^\s*(\d+\s*[:.)]?)?\s*(zero|succ|jump|jmp)\b\s*[(\[]?\s*r?\d"
_WHILE = (
    r"\b(loop|while)\b.*\bdo\b|\bif\b.*\bgo ?to\b.*[\s\S]*(=|<-)|\w\s*<-\s*\w"
    r"|\bx_?0\s*:=|\bif\b.*\bthen\b.*:=|:=[\s\S]*\bthen\b"
)
SPACED_PERCENTS = r"^[ \t\[]*([0-9]+ +% +[0-9]+[ \t,\]]*)+$"  # a line of FRACTRAN in which % is no comment
_BEAVER_STATE = r"(\d+\s*[+-]|[+-]\s*\d+)\s*[a-z*?](\s*[a-z*?])?"

# The first pattern that is found decides. The text has no comments, letter case is ignored, and ^ starts a line.
SIGNS = (
    # A first line like `1: J(3,2,5)`, `S 1` or `PROG add:`.
    ("cutland", rf"\A{_URM_LINE}"),
    # Nothing but transitions: `1RB1LB_1LA1RZ`.
    ("turing", r"\A\s*(\d[lr][a-z]|---|\.\.\.|\?\?\?(?=\s*\d[lr]))[\w\s.,;|?-]*\Z"),
    # Instructions in brackets: `(a; b)^3`.
    ("pglb", r"(^|;)\s*\([\s(]*([+-]?\s*[^\W\d][\w.: ]*(\s*[;)*^]|$)|[#!\\])"),
    # An endless repetition at the end: `a; b*` or `a^omega`.
    ("pglb", r"\A(?![+-]?\s*\d)[\s\S]*\w\s*(\*|\^\s*(ω|omega))\s*\Z"),
    # `+r0.decr`, `\#2` or `!t`. RML and PGLB_bt share these, and detection.py tells them apart.
    ("rml", r"(^|[;{:]|\b(while|if)\b)\s*([+-]?\s*[^\W\d]\w*(\s\d+)?\s*\.\s*[^\W\d]|\\\s*#|!)"),
    # `while (dec(1))`, `inc_by(0, 5)` or `dec(1);`.
    ("pmmn", r"\(\s*dec\s*\(\s*\d+\s*\)\s*\)|\binc_by\s*\(|\bdec\s*\(\s*\d+\s*\)\s*;|\binc\(\d+\);\s*/\*"),
    # `LOOP x1 DO`, `Y <- Y + 1` or `x0 := 1`, in a text without RML's braces and declarations.
    ("while", rf"\A(?![\s\S]*(\{{|^(input|output|include)\s))[\s\S]*?({_WHILE})"),
    # A loop with no DO, an assignment and an END, and no braces: `LOOP n a = a + 1 END`.
    ("while", r"\A(?![\s\S]*\{)(?=[\s\S]*\b(loop|while)[ (]+\w)(?=[\s\S]*\w ?:?=(?!>))(?=[\s\S]*\b(end|od))"),
    # A first line like `x0 = x1 + 1`, and no braces.
    ("while", r"\A(?![\s\S]*\{)[xyz]_?\d+ ?= ?\w"),
    # Norma's zero test, as in `1 zero 1 4 2` or `1: if zero_a then`. A URM's ZERO has one operand.
    ("minsky", r"^\w+ ?:? ?(if |se )?zero?([ (]+\w+[ ),]+\d+[ ,]+\d+$|_\w)"),
    # A URM in words: `ZERO(1)` or `2: SUCC 1`.
    ("cutland", _URM_WORD),
    # A declaration or a goto: `input a, b` or `include "std"`.
    ("rml", r'(^|[;:])\s*(input|output|include|macro|goto)\s+["\w]+\s*([,;(]|$)|^\s*include\s*"'),
    # An assignment or a block: `a += 1` or `while a > 0 {`.
    ("rml", r"(^|[;{:])\s*([^\W\d]\w*\s*[:+*-]=|(while|if|loop|for|def)\b[^;]*\{)"),
    # A fraction, `3/2` or `3%2`; or only a number or a list of them, `[6, 35]`.
    ("fractran", r"[\d)] ?(//?|%) ?[\d(]|\A(\d[\d*^]*|[\[{(][\d\s,*^]*[\]})];?)\Z"),
    # A first state like `0+B_` or `+0B`.
    ("beaver", rf"\A\s*({_BEAVER_STATE}\s*(_|;?\s*\Z)|[+-]\s*\d+\s*[a-z*?]|\?+\s*_)"),
    # `S(1)` on a later line, in a text without Minsky's signs and arrows.
    ("cutland", rf"\A(?![\s\S]*[+>-])[\s\S]*?^{_URM_LINE}"),
    # `R1-`, an arrow, a word like `HALT` or `inc`, or a label before a number: `L0: 1 2`.
    ("minsky", r"\d\s*\^?\s*[+-]|>|\b(h|halt|arr[eê]t|inc|dec|deb|decjz|add|sub|zero?|r_?\d+)\b|^\s*\w+\s*:\s*\d"),
    # Letters for registers, `l0: a+ l1`, or Norma's `vá_para`.
    ("minsky", r"^\w+ ?:? ?[a-z]\w* ?[+-] ?\w|\bv[aá][_ ]para\b"),
)
