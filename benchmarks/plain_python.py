"""The same algorithm in Python: a statement of RML becomes a statement on `int`, and nothing is made cleverer."""

import ast
import re
from collections.abc import Callable, Iterator

_SPELLINGS = {":=": "=", "^": "**", "/": "//", "else if": "elif"}


class _Monus(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if not isinstance(node.op, ast.Sub):
            return node
        return ast.parse(f"(_gap if (_gap := {ast.unparse(node)}) > 0 else 0)", mode="eval").body


def _lines(body: str) -> Iterator[str]:
    depth = 1
    for old, new in _SPELLINGS.items():
        body = body.replace(old, new)
    for text, end in re.findall(r"([^{};\n]*)([{};\n])", body + "\n"):
        text = re.sub(r"^loop (.*)", r"for _ in range(\1)", text.strip())
        text = re.sub(r"^(\w+) -= (.*)", r"\1 = \1 - (\2)", text)
        if text:
            yield " " * depth + text + ":" * (end == "{")
        depth += (end == "{") - (end == "}")


def translated(text: str) -> Callable[..., int]:
    """For a program of assignments, `if`, `while` and `loop`, whose first lines are `input` and `output`."""
    inputs, output, body = re.sub(r"//.*\n", "", text).split("\n", 2)
    names = re.findall(r"\w+", inputs)[1:]
    others = {*re.findall(r"(\w+) [:+-]=", body)} - {*names}
    lines = [f"def run({', '.join(names)}):", *(f" {name} = 0" for name in others), *_lines(body)]
    tree = _Monus().visit(ast.parse("\n".join([*lines, f" return {output.split()[1]}"])))
    scope: dict[str, Callable[..., int]] = {}
    exec(ast.unparse(tree), scope)
    return scope["run"]
