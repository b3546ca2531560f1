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
    ("cutland", rf"\A{_URM_LINE}"),
    ("turing", r"\A\s*(\d[lr][a-z]|---|\.\.\.|\?\?\?(?=\s*\d[lr]))[\w\s.,;|?-]*\Z"),
    ("pglb", r"(^|;)\s*\([\s(]*([+-]?\s*[^\W\d][\w.: ]*(\s*[;)*^]|$)|[#!\\])"),
    ("pglb", r"\A(?![+-]?\s*\d)[\s\S]*\w\s*(\*|\^\s*(ω|omega))\s*\Z"),
    # An action, a backward jump or a termination. RML and PGLB_bt share these, and detection tells them apart.
    ("rml", r"(^|[;{:]|\b(while|if)\b)\s*([+-]?\s*[^\W\d]\w*(\s\d+)?\s*\.\s*[^\W\d]|\\\s*#|!)"),
    ("pmmn", r"\(\s*dec\s*\(\s*\d+\s*\)\s*\)|\binc_by\s*\(|\bdec\s*\(\s*\d+\s*\)\s*;|\binc\(\d+\);\s*/\*"),
    ("while", rf"\A(?![\s\S]*(\{{|^(input|output|include)\s))[\s\S]*?({_WHILE})"),
    ("while", r"\A(?![\s\S]*\{)(?=[\s\S]*\b(loop|while)[ (]+\w)(?=[\s\S]*\w ?:?=(?!>))(?=[\s\S]*\b(end|od))"),
    ("while", r"\A(?![\s\S]*\{)[xyz]_?\d+ ?= ?\w"),
    # Norma's zero test, as in `1 zero 1 4 2` or `1: if zero_a then`. A URM's ZERO has one operand.
    ("minsky", r"^\w+ ?:? ?(if |se )?zero?([ (]+\w+[ ),]+\d+[ ,]+\d+$|_\w)"),
    ("cutland", _URM_WORD),
    ("rml", r'(^|[;:])\s*(input|output|include|macro|goto)\s+["\w]+\s*([,;(]|$)|^\s*include\s*"'),
    ("rml", r"(^|[;{:])\s*([^\W\d]\w*\s*[:+*-]=|(while|if|loop|for|def)\b[^;]*\{)"),
    ("fractran", r"[\d)] ?(//?|%) ?[\d(]|\A(\d[\d*^]*|[\[{(][\d\s,*^]*[\]})];?)\Z"),
    ("beaver", rf"\A\s*({_BEAVER_STATE}\s*(_|;?\s*\Z)|[+-]\s*\d+\s*[a-z*?]|\?+\s*_)"),
    ("cutland", rf"\A(?![\s\S]*[+>-])[\s\S]*?^{_URM_LINE}"),
    ("minsky", r"\d\s*\^?\s*[+-]|>|\b(h|halt|arr[eê]t|inc|dec|deb|decjz|add|sub|zero?|r_?\d+)\b|^\s*\w+\s*:\s*\d"),
    ("minsky", r"^\w+ ?:? ?[a-z]\w* ?[+-] ?\w|\bv[aá][_ ]para\b"),  # with letters for registers
)
