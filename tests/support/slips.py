"""Planting one small mistake at a time in some modules, such as an off-by-one or a test turned round."""

import ast
import copy
import inspect
import sys
from contextlib import contextmanager
from types import CodeType, FunctionType
from typing import NamedTuple

_OTHER = {
    ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Add, ast.FloorDiv: ast.Mult, ast.And: ast.Or, ast.Or: ast.And,
    ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt, ast.Eq: ast.NotEq, ast.NotEq: ast.Eq,
    ast.Is: ast.IsNot, ast.IsNot: ast.Is, ast.In: ast.NotIn, ast.NotIn: ast.In,
}  # fmt: skip
_OTHER_NAME = {"min": "max", "max": "min", "any": "all", "all": "any"}


class Slip(NamedTuple):
    function: FunctionType
    tree: ast.FunctionDef
    index: int  # of a node, in the order of ast.walk
    way: int
    line: int

    def __str__(self):
        return f"{self.function.__qualname__}:{self.line}: {ast.unparse(self._changed()[1])[:80]}"

    def _changed(self):
        tree = copy.deepcopy(self.tree)
        node = list(ast.walk(tree))[self.index]
        vars(node).update(_ways(node)[self.way])
        return ast.fix_missing_locations(tree), node

    @contextmanager
    def planted(self):
        original = self.function.__code__
        module = compile(ast.Module([self._changed()[0]], []), original.co_filename, "exec")
        self.function.__code__ = [code for code in module.co_consts if isinstance(code, CodeType)][-1]
        try:
            yield
        finally:
            self.function.__code__ = original


def _ways(node):
    """Each is the fields of the node to replace."""

    def plus(value, amount):
        return ast.BinOp(value, ast.Add(), ast.Constant(amount))

    match node:
        case ast.Constant(value=bool(value)):
            return [{"value": not value}]
        case ast.Constant(value=int(value)):
            return [{"value": value + 1}, {"value": value - 1}]
        case ast.BinOp(op=op) | ast.BoolOp(op=op) | ast.AugAssign(op=op) if type(op) in _OTHER:
            return [{"op": _OTHER[type(op)]()}]
        case ast.Compare(ops=[op, *rest]):
            return [{"ops": [_OTHER[type(op)](), *rest]}]
        case ast.If(test=test) | ast.IfExp(test=test):
            return [{"test": ast.UnaryOp(ast.Not(), test)}, {"test": ast.Constant(False)}]
        case ast.Name(id=name) if name in _OTHER_NAME:
            return [{"id": _OTHER_NAME[name]}]
        case ast.Slice(lower=lower, upper=upper):
            return [{field: plus(old, 1)} for field, old in (("lower", lower), ("upper", upper)) if old]
        case ast.Call(args=[ast.Name(id="node") as first, *rest]):
            return [{"args": [plus(first, by), *rest]} for by in (1, -1)]
        case ast.Yield(value=value) if value:
            return [{"value": plus(value, 1)}]
        case ast.Expr(value=ast.Call()):
            return [{"value": ast.Constant(None)}]
    return []


def slips_in(module):
    for top in ast.parse(inspect.getsource(module)).body:
        owner, trees = (getattr(module, top.name), top.body) if isinstance(top, ast.ClassDef) else (module, [top])
        for tree in (tree for tree in trees if isinstance(tree, ast.FunctionDef) and not tree.decorator_list):
            for index, node in enumerate(ast.walk(tree)):
                for way in range(len(_ways(node))):
                    yield Slip(getattr(owner, tree.name), tree, index, way, node.lineno)


def lines_run(work, modules):
    files, lines, before = {module.__file__ for module in modules}, set(), sys.gettrace()

    def trace(frame, event, argument):
        if frame.f_code.co_filename in files:
            lines.add((frame.f_code.co_filename, frame.f_lineno))
            return trace
        return None

    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(before)
    return lines
