"""Runs a routine as Python, with the results of its machine code to the last bit.

The source is rewritten so that operators and library functions follow numba's rules. Whatever is
not known to agree raises NotImplementedError before anything runs, and the kernel is compiled.
"""

import ast
import builtins
import linecache
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any

from katzrank.kernels import values
from katzrank.kernels.library import TWINS
from katzrank.kernels.routine import Intrinsic, Routine, no_effect, surroundings

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Mult: values.multiply,
    ast.Div: values.divide,
    ast.FloorDiv: values.floor_divide,
    ast.Mod: values.remainder,
    ast.LShift: values.shift_left,
    ast.RShift: values.shift_right,
}
_ARRAY_ATTRIBUTES = {"dtype", "itemsize", "nbytes", "strides", "flat", "T", "ctypes"}


def prepared(routine: Routine, arguments: tuple[Any, ...]) -> Callable[[], Any]:
    """The call, ready to be made."""
    function, operands = interpreted(routine), values.to_machine(arguments)
    return lambda: values.to_python(function(*operands))


@cache
def interpreted(routine: Routine) -> Callable[..., Any]:
    """The routine as a function of the numbers and arrays in `values`."""
    if isinstance(routine, Intrinsic):
        if routine.twin is None:
            raise NotImplementedError(f"{routine.name} has no twin in Python")
        return routine.twin
    function = routine.py_func
    definition = _definition(function)
    rewriter = _Rewriter(routine)
    definition.body = [rewriter.visit(statement) for statement in definition.body]
    definition.decorator_list, definition.returns, definition.args.defaults = [], None, []
    for argument in definition.args.args:
        argument.annotation = None
    module = ast.fix_missing_locations(ast.Module([definition], []))
    exec(compile(module, function.__code__.co_filename, "exec"), rewriter.scope)
    rewritten: Callable[..., Any] = rewriter.scope[definition.name]
    rewritten.__defaults__ = values.to_machine(function.__defaults__)
    return rewritten


def _definition(function: Any) -> ast.FunctionDef:
    code = function.__code__
    first, last = code.co_firstlineno, max(line or 0 for *_, line in code.co_lines())
    lines = linecache.getlines(code.co_filename, function.__globals__)
    if len(lines) < last:
        raise NotImplementedError(f"{function.__name__} has no source")
    margin = len(lines[first - 1]) - len(lines[first - 1].lstrip())
    while last < len(lines) and lines[last][: margin + 1].isspace():
        last += 1
    head = "\n" * (first - 2) + ("if True:\n" if margin else "\n" * (first > 1))
    try:
        found = ast.parse(head + "".join(lines[first - 1 : last])).body[0]
    except (SyntaxError, IndexError):
        raise NotImplementedError(f"the source of {function.__name__} has changed") from None
    found = found.body[0] if isinstance(found, ast.If) else found
    if not isinstance(found, ast.FunctionDef) or found.name != code.co_name:
        raise NotImplementedError(f"the source of {function.__name__} has changed")
    return found


class _Rewriter(ast.NodeTransformer):
    def __init__(self, routine: Routine) -> None:
        self.scope: dict[str, Any] = {}
        self._routine = routine
        self._locals = routine.py_func.__code__.co_varnames
        self._outside = vars(builtins) | surroundings(routine.py_func)

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return node if node.id in self._locals else self._bound(self._twin(node), node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(self._look_up(node.value), ModuleType):
            return self._bound(self._twin(node), node)
        if node.attr in _ARRAY_ATTRIBUTES:
            raise self._unknown(node)
        return self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        is_word = isinstance(node.value, int) and node.value >= 2**63
        return self._bound(values.to_machine(node.value), node) if is_word else node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if self._look_up(node.func) is None:  # a method, or a function in a variable
            raise self._unknown(node)
        match node.args:
            case [ast.Constant(value)] if self._twin(node.func) in values.CASTS.values():
                return self._bound(self._twin(node.func)(value), node)
        return self.generic_visit(node)

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        if isinstance(node.value, ast.Call) and self._twin(node.value.func) is no_effect:
            return ast.copy_location(ast.Pass(), node)
        return self.generic_visit(node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        if isinstance(node.op, ast.Invert):
            return self._call(values.invert, node, node.operand)
        return self.generic_visit(node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        if not any(isinstance(part, ast.Name) for part in ast.walk(node)):
            # Python folds literals before numba sees them.
            folded = eval(compile(ast.Expression(node), "", "eval"))
            return self._bound(values.to_machine(folded), node)
        if type(node.op) in _OPERATORS:
            return self._call(_OPERATORS[type(node.op)], node, node.left, node.right)
        if isinstance(node.op, ast.Pow) and ast.unparse(node.right) == "2":
            return self._call(values.square, node, node.left)
        if isinstance(node.op, ast.Pow | ast.MatMult):
            raise self._unknown(node)
        return self.generic_visit(node)

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        if isinstance(node.op, ast.Add | ast.Sub | ast.BitAnd | ast.BitOr | ast.BitXor):
            return self.generic_visit(node)
        before = ast.parse(ast.unparse(node.target), mode="eval").body
        value = ast.copy_location(ast.BinOp(before, node.op, node.value), node)
        return self.generic_visit(ast.copy_location(ast.Assign([node.target], value), node))

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        plain = ast.Assign([node.target], node.value) if node.value else ast.Pass()
        return self.generic_visit(ast.copy_location(plain, node))

    def _look_up(self, node: ast.expr) -> Any:
        if isinstance(node, ast.Name) and node.id not in self._locals:
            if node.id not in self._outside:
                raise self._unknown(node)
            return self._outside[node.id]
        if isinstance(node, ast.Attribute):
            owner = self._look_up(node.value)
            return getattr(owner, node.attr) if isinstance(owner, ModuleType) else None
        return None

    def _twin(self, node: ast.expr) -> Any:
        value = self._look_up(node)
        if isinstance(value, Routine) and value is not self._routine:
            return interpreted(value)
        if isinstance(value, type) and issubclass(value, tuple | Exception):
            return value
        if callable(value) and value in TWINS:
            return TWINS[value]
        try:
            return values.to_machine(value)
        except NotImplementedError:
            raise self._unknown(node) from None

    def _call(self, function: Any, place: ast.expr, *operands: ast.expr) -> ast.expr:
        arguments = [self.visit(operand) for operand in operands]
        return ast.copy_location(ast.Call(self._bound(function, place), arguments, []), place)

    def _bound(self, value: Any, place: ast.expr) -> ast.expr:
        name = f"·{len(self.scope)}"
        self.scope[name] = value
        return ast.copy_location(ast.Name(name, ast.Load()), place)

    def _unknown(self, node: ast.expr) -> NotImplementedError:
        return NotImplementedError(f"{self._routine.name} uses {ast.unparse(node)}")
