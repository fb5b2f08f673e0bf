"""Rewriting a function, in Numba's intermediate form, so that it calls the stand-ins."""

import operator
import types
from collections import Counter
from collections.abc import Callable
from typing import Any

from numba.core import ir, ir_utils

from .arithmetic import beside_a_float, power

_ARITHMETIC = (operator.add, operator.sub, operator.mul, operator.truediv)
_STEPWISE = (operator.floordiv, operator.mod, operator.eq, operator.ne)


class Substitution:
    """`replacement(value, exact)`, unless None, takes the place of a global or of a module's attribute.

    Rounding turns the last bit of `2.0**3.0` or of `log(8) / log(2)` into a whole step. So whatever feeds `//`, `%`,
    `==` or a function that `rounds` is `exact`: computed as Python does, and not in the vectorisable way.
    A power or a long integer waits for the one operation that uses it, whose other operand says if it may be a float.
    """

    def __init__(
        self,
        code: ir.FunctionIR,
        replacement: Callable[[object, bool], object],
        rounds: Callable[[object], bool],
        exact: bool,
    ) -> None:
        code._definitions = ir_utils.build_definitions(code.blocks)
        self._code, self._replacement = code, replacement
        self._scope = code.blocks[min(code.blocks)].scope
        statements = [item for block in code.blocks.values() for item in block.body]
        self._mentions = Counter(variable.name for item in statements for variable in item.list_vars())
        values = [item.value for item in statements if isinstance(item, ir.Assign) and isinstance(item.value, ir.Expr)]
        self._called = {value.func.name for value in values if value.op == "call"}
        steps = [value for value in values if operator_of(value) in _STEPWISE]
        steps += [value for value in values if value.op == "call" and rounds(self._known(self._definition(value.func)))]
        self._exact = set(self._mentions) if exact else _feeding(steps, statements)
        # For each variable that waits: the stand-in and its first arguments, once its definition has been met.
        self._waiting: dict[str, tuple[Any, ...]] = {}
        for value in (value for value in values if operator_of(value) in _ARITHMETIC):
            sides = [side.name for side in (value.rhs, value.lhs) if self._may_wait(side)]
            self._waiting |= dict.fromkeys(sides if operator_of(value) is operator.truediv else sides[:1], ())
        self._written: list[ir.Stmt] = []

    def apply(self) -> None:
        # Blocks change only at the end, since definitions are looked up as they were written.
        bodies = {}
        for label in ir_utils.find_topo_order(self._code.blocks):
            bodies[label] = self._written = []
            for statement in self._code.blocks[label].body:
                if isinstance(statement, ir.Assign):
                    self._assign(statement.value, statement.target)
                else:
                    self._written.append(statement)
        for label, body in bodies.items():
            self._code.blocks[label].body = body
        self._code._definitions = ir_utils.build_definitions(self._code.blocks)

    def _may_wait(self, variable: ir.Var) -> bool:
        found = self._code._definitions[variable.name]
        if not (variable.is_temp and len(found) == 1 and self._mentions[variable.name] == 2):
            return False
        known = self._known(found[0])
        return operator_of(found[0]) is operator.pow or (type(known) is int and 2**63 <= abs(known) < 2**1023)

    def _definition(self, variable: ir.Var) -> object:
        return ir_utils.guard(ir_utils.get_definition, self._code, variable)

    def _known(self, value: object) -> Any:
        """The constant, global or attribute of a module that an expression stands for."""
        if isinstance(value, ir.Const | ir.Global | ir.FreeVar):
            return value.value
        if isinstance(value, ir.Expr) and value.op == "getattr":
            owner = self._known(self._definition(value.value))
            return getattr(owner, value.attr, None) if isinstance(owner, types.ModuleType) else None
        return None

    def _held(self, value: object, where: ir.Loc) -> ir.Var:
        variable = self._scope.make_temp(where)
        self._written.append(ir.Assign(value, variable, where))
        return variable

    def _call(self, function: object, *arguments: ir.Var) -> ir.Expr:
        where = arguments[0].loc
        return ir.Expr.call(self._held(ir.Global("stand_in", function, where), where), list(arguments), (), where)

    def _is_negative(self, exponent: ir.Var) -> bool:
        """As its author sees it: `10**-n` is meant to be a float."""
        found = self._definition(exponent)
        if isinstance(found, ir.Expr) and found.op == "unary":
            return found.fn is operator.neg
        return type(self._known(found)) is int and self._known(found) < 0

    def _assign(self, value: Any, target: ir.Var) -> None:
        where, known = target.loc, self._known(value)
        if operator_of(value) is operator.pow:
            # A constant such as `10.0**DECADES` may be a threshold, and is computed only once.
            is_constant = all(self._known(self._definition(side)) is not None for side in (value.lhs, value.rhs))
            stand_in, is_real = power(is_constant or target.name in self._exact), self._is_negative(value.rhs)
            if target.name in self._waiting and not is_real:
                self._waiting[target.name] = (stand_in, self._held(value.lhs, where), self._held(value.rhs, where))
                return
            value = self._call(
                stand_in, value.lhs, value.rhs, self._held(ir.Const(0.0 if is_real else 0, where), where)
            )
        elif target.name in self._waiting:
            self._waiting[target.name] = (beside_a_float, self._held(ir.Const(float(known), where), where))
            return
        elif operator_of(value) in _ARITHMETIC:
            for side, other in ((value.lhs, value.rhs), (value.rhs, value.lhs)):
                if waiting := self._waiting.get(side.name):
                    divides = operator_of(value) is operator.truediv
                    partner = self._held(ir.Const(0.0, where), where) if divides else other
                    self._written.append(ir.Assign(self._call(*waiting, partner), side, where))
        # `int` is also a dtype.
        elif (known is not int or target.name in self._called) and (
            found := self._replacement(known, target.name in self._exact)
        ):
            value = ir.Global("replacement", found, where)
        self._written.append(ir.Assign(value, target, where))


def _feeding(uses: list[ir.Expr], statements: list[ir.Stmt]) -> set[str]:
    """The variables that these expressions depend on, with the functions that compute them."""
    found, size = {variable.name for use in uses for variable in use.list_vars()}, 0
    while len(found) > size:
        size = len(found)
        for statement in statements:
            if getattr(getattr(statement, "target", None), "name", None) in found:
                found.update(variable.name for variable in statement.list_vars())
    return found


def operator_of(value: object) -> object:
    """The function of a binary operation, the same for `+` and `+=`; None for anything else."""
    if not isinstance(value, ir.Expr) or value.op not in ("binop", "inplace_binop"):
        return None
    return value.fn if value.op == "binop" else value.immutable_fn
