"""The notations, and the signs by which their texts are told apart."""

# Each module has `read(source)` and `register_named(program, name)`, and is imported when it is needed.
READERS = {
    "rml": "rmc.notations.rml.reader",
    "minsky": "rmc.notations.minsky",
    "cutland": "rmc.notations.cutland",
    "beaver": "rmc.notations.beaver",
    "fractran": "rmc.notations.fractran",
}
SEQUENCE = "pglb"  # not a source, so the runtime reads it
NOTATIONS = (*READERS, SEQUENCE)

_URM_LINE = r"\s*(prog\s+\w|(i?_?\s*\d+\s*[:.)]?)?\s*[zstcj]\s*([(\[]\s*r?\d|\d[\d\s,]*;?$))"
_BEAVER_STATE = r"(\d+\s*[+-]|[+-]\s*\d+)\s*[a-z*](\s*[a-z*])?"

# The first pattern that is found decides. The text has no comments, letter case is ignored, and ^ starts a line.
SIGNS = (
    ("cutland", rf"\A{_URM_LINE}"),
    # An action, a backward jump or a termination. RML and PGLB_bt share these, and detection tells them apart.
    ("rml", r"(^|[;{:]|\b(while|if)\b)\s*([+-]?\s*[^\W\d]\w*(\s\d+)?\s*\.\s*[^\W\d]|\\\s*#|!)"),
    ("rml", r'(^|[;:])\s*(input|output|include|macro|goto)\s+["\w]+\s*([,;(]|$)|^\s*include\s*"'),
    ("rml", r"(^|[;{:])\s*([^\W\d]\w*\s*[:+-]=|(while|if|loop)\b[^;]*\{)"),
    ("fractran", r"[\d)] ?(//?|%) ?[\d(]|\A(\d[\d*^]*|[\[{(][\d\s,*^]*[\]})];?)\Z"),
    ("beaver", rf"\A\s*({_BEAVER_STATE}\s*(_|;?\s*\Z)|[+-]\s*\d+\s*[a-z*])"),
    ("cutland", rf"\A(?![\s\S]*[+>-])[\s\S]*?^{_URM_LINE}"),
    ("minsky", r"\d\s*\^?\s*[+-]|>|\b(h|halt|arr[eê]t|inc|dec|add|sub|r_?\d+)\b|^\s*\w+\s*:\s*\d"),
)
