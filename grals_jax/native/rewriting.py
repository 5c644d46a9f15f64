"""A routine's source, rewritten for the interpreter.

Each operator becomes a call, such as `_Add_(a, b)`, and each turn of a loop calls `_turn_()`.
"""

import ast
import linecache
from types import CodeType
from typing import cast

from grals_jax.native.numbers import HALF, GaveUp


def rewritten(code: CodeType) -> CodeType:
    """Return the code of a module that defines the function with this `code`, in its new form."""
    definition = _definition(code)
    definition.decorator_list = []
    definition.returns = None
    for parameter in definition.args.args:
        parameter.annotation = None
    _Rewriter().visit(definition)
    tree = ast.fix_missing_locations(ast.Module([definition], []))
    return compile(tree, code.co_name, "exec")


def _definition(code: CodeType) -> ast.FunctionDef:
    """Parse the function's own lines, which is much quicker than parsing its file."""
    last = max(end or 0 for _, end, _, _ in code.co_positions())
    lines = linecache.getlines(code.co_filename)
    while last < len(lines) and lines[last][:1].isspace():
        last += 1
    (definition,) = ast.parse("".join(lines[code.co_firstlineno - 1 : last])).body
    if not isinstance(definition, ast.FunctionDef) or definition.name != code.co_name:
        raise GaveUp
    return definition


class _Rewriter(ast.NodeTransformer):
    def visit(self, node: ast.AST) -> ast.expr:
        """Python works out an expression of constants exactly, before Numba sees it."""
        if isinstance(node, ast.BinOp | ast.UnaryOp) and not any(
            isinstance(part, ast.Name) for part in ast.walk(node)
        ):
            node = ast.Constant(eval(ast.unparse(node)))
        return cast(ast.expr, super().visit(node))

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        if any(isinstance(op, ast.In | ast.NotIn) for op in node.ops):
            return self.generic_visit(node)
        left = self.visit(node.left)
        tests = []
        for op, operand in zip(node.ops, node.comparators, strict=True):
            right = self.visit(operand)
            if operand is not node.comparators[-1]:  # it is evaluated once, and compared twice
                right = ast.NamedExpr(ast.Name("_middle_", ast.Store()), right)
            tests.append(_call(op, left, right))
            left = ast.Name("_middle_", ast.Load())
        return ast.BoolOp(ast.And(), tests) if tests[1:] else tests[0]

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        return _call(node.op, self.visit(node.left), self.visit(node.right))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        if isinstance(node.op, ast.Not):
            return self.generic_visit(node)
        return _call(node.op, self.visit(node.operand))

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        if isinstance(node.value, int) and not -HALF <= node.value < HALF:
            raise GaveUp
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.stmt]:
        """Evaluate the parts of the target once, as Python does, and then assign to it."""
        target = self.visit(node.target)
        steps = []
        for part in ("value", "slice"):
            if hasattr(target, part):
                steps.append(_assign(ast.Name(f"_{part}_", ast.Store()), getattr(target, part)))
                setattr(target, part, ast.Name(f"_{part}_", ast.Load()))
        old = type(target)(**{**vars(target), "ctx": ast.Load()})
        return [*steps, _assign(target, _call(node.op, old, self.visit(node.value)))]

    def visit_For(self, node: ast.For | ast.While) -> ast.stmt:
        self.generic_visit(node)
        node.body.insert(0, ast.Expr(ast.Call(ast.Name("_turn_", ast.Load()), [], [])))
        return node

    visit_While = visit_For


def _call(operator: ast.AST, *operands: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(f"_{type(operator).__name__}_", ast.Load()), list(operands), [])


def _assign(target: ast.expr, value: ast.expr) -> ast.stmt:
    return ast.Assign([target], value)
