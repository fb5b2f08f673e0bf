"""Checks compiled into a user's function, wherever Numba would go on with a value that Python does not give.

A check that fails raises, and the kernel's caller then asks Python, which has the right value or the right error.
"""

import operator
from typing import Any

import numpy as np
from llvmlite.ir import Value
from numba import types
from numba.core import cgutils, ir, ir_utils
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

from .arithmetic import WHOLE
from .jit import inline
from .substitution import operator_of

_OVERFLOWING = {
    operator.add: "sadd_with_overflow",
    operator.sub: "ssub_with_overflow",
    operator.mul: "smul_with_overflow",
}


class _GuardedLower(Lower):
    def lower_expr(self, resty: types.Type, expr: ir.Expr) -> Value:
        if expr.op in ("binop", "inplace_binop"):
            self._guard_integers(operator_of(expr), expr.lhs, expr.rhs, resty)
        if expr.op == "inplace_binop":
            self._guard_output(expr.lhs, [expr.rhs])
        elif expr.op == "getitem":
            self._guard_masks(expr.value, expr.index)
        elif expr.op == "call" and isinstance(expr.func, ir.Var):
            function = getattr(self.typeof(expr.func.name), "typing_key", None)
            if function is divmod and len(expr.args) == 2:
                self._guard_integers(operator.mod, expr.args[0], expr.args[1], resty)
            elif isinstance(function, np.ufunc) and len(expr.args) > function.nin:
                self._guard_output(expr.args[-1], expr.args[:-1])
        return super().lower_expr(resty, expr)

    def lower_setitem(self, target: ir.Var, index: ir.Var, value: ir.Var, signature: object) -> Value:
        self._guard_masks(target, index)
        return super().lower_setitem(target, index, value, signature)

    def _raise_if(self, condition: Value, error: type[Exception]) -> None:
        with cgutils.if_unlikely(self.builder, condition):
            self.context.call_conv.return_user_exc(self.builder, error, ("Only Python can compute this.",))

    def _guard_integers(self, operation: object, left: ir.Var, right: ir.Var, result: types.Type) -> None:
        kinds = [self.typeof(side.name) for side in (left, right)]
        if not all(isinstance(kind, WHOLE) for kind in kinds):
            return
        builder = self.builder
        x, y = (
            self.context.cast(builder, self.loadvar(side.name), kind, types.int64)
            for side, kind in zip((left, right), kinds, strict=True)
        )
        for value, kind in zip((x, y), kinds, strict=True):
            if types.unliteral(kind) == types.uint64:
                self._raise_if(cgutils.is_neg_int(builder, value), OverflowError)
        if operation in _OVERFLOWING:
            outcome = getattr(builder, _OVERFLOWING[operation])(x, y)
            self._raise_if(builder.extract_value(outcome, 1), OverflowError)
            if result == types.uint64:
                self._raise_if(cgutils.is_neg_int(builder, builder.extract_value(outcome, 0)), OverflowError)
        elif operation in (operator.floordiv, operator.mod):
            self._raise_if(cgutils.is_scalar_zero(builder, y), ZeroDivisionError)
        elif operation in (operator.lshift, operator.rshift):
            self._raise_if(builder.icmp_unsigned(">", y, y.type(63)), OverflowError)
            if operation is operator.lshift:
                self._raise_if(builder.icmp_signed("!=", builder.ashr(builder.shl(x, y), y), x), OverflowError)

    def _shape(self, kind: types.Array, value: Value) -> list[Value]:
        return cgutils.unpack_tuple(
            self.builder, self.context.make_array(kind)(self.context, self.builder, value).shape
        )

    def _guard_output(self, output: ir.Var, inputs: list[ir.Var]) -> None:
        """An array that is written in place must be writable, and each input must broadcast to its shape."""
        target = self.typeof(output.name)
        if not isinstance(target, types.Array):
            return
        if not target.mutable:
            raise TypeError("it writes to a read-only array")
        wanted = self._shape(target, self.loadvar(output.name))
        for item in inputs:
            if isinstance(kind := self.typeof(item.name), types.Array):
                given = self._shape(kind, self.loadvar(item.name))
                for size, full in zip(reversed(given), reversed(wanted), strict=False):
                    differs = [self.builder.icmp_signed("!=", size, other) for other in (full, size.type(1))]
                    self._raise_if(self.builder.and_(*differs), ValueError)

    def _guard_masks(self, array: ir.Var, index: ir.Var) -> None:
        """A mask must be as long as the axis that it selects from."""
        kind, index_kind = self.typeof(array.name), self.typeof(index.name)
        is_tuple = isinstance(index_kind, types.BaseTuple)
        kinds = list(index_kind) if is_tuple else [index_kind]
        if not (isinstance(kind, types.Array) and any(map(_is_mask, kinds))):
            return
        loaded = self.loadvar(index.name)
        shape, axis = self._shape(kind, self.loadvar(array.name)), 0
        widths = [item.ndim if _is_mask(item) else int(item not in (types.none, types.ellipsis)) for item in kinds]
        values = cgutils.unpack_tuple(self.builder, loaded, len(kinds)) if is_tuple else [loaded]
        for item, value, width in zip(kinds, values, widths, strict=True):
            for size, full in zip(self._shape(item, value) if _is_mask(item) else (), shape[axis:], strict=False):
                self._raise_if(self.builder.icmp_signed("!=", size, full), IndexError)
            axis += kind.ndim - sum(widths) if item == types.ellipsis else width


def _is_mask(kind: types.Type) -> bool:
    return isinstance(kind, types.Array) and kind.dtype == types.boolean


@register_pass(mutates_CFG=True, analysis_only=False)
class GuardedLowering(NativeLowering):
    _name = "gencab_guarded_lowering"
    lowering_class = _GuardedLower


@inline
def _require_assigned(is_assigned: int) -> None:
    if not is_assigned:
        raise UnboundLocalError("A variable is read before it is assigned.")


@register_pass(mutates_CFG=False, analysis_only=False)
class GuardVariables(FunctionPass):
    """Numba reads 0 from a variable that no branch has assigned. Each that may be so gets a flag."""

    _name = "gencab_guard_variables"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        blocks = state.func_ir.blocks
        reads = _doubtful_reads(blocks)
        entry = blocks[min(blocks)]
        scope, where = entry.scope, entry.loc
        flags = {name: scope.redefine("is_assigned", where) for names in reads.values() for name in names}
        for block in blocks.values():
            body = [ir.Assign(ir.Const(0, where), flag, where) for flag in flags.values()] if block is entry else []
            for statement in block.body:
                for name in reads.get(id(statement), ()):
                    check = scope.make_temp(where)
                    body.append(ir.Assign(ir.Global("require", _require_assigned, where), check, where))
                    body.append(ir.Assign(ir.Expr.call(check, [flags[name]], (), where), scope.make_temp(where), where))
                body.append(statement)
                if isinstance(statement, ir.Assign) and statement.target.name in flags:
                    body.append(ir.Assign(ir.Const(1, where), flags[statement.target.name], where))
            block.body = body
        state.func_ir._definitions = ir_utils.build_definitions(blocks)
        return bool(flags)


def _doubtful_reads(blocks: dict[int, ir.Block]) -> dict[int, list[str]]:
    """By the id of a statement, the user's variables that it reads and that some path leaves unassigned."""
    graph = compute_cfg_from_blocks(blocks)
    written = {label: {item.target.name for item in block.find_insts(ir.Assign)} for label, block in blocks.items()}
    missing: dict[int, set[str]] = {label: set() for label in blocks}
    missing[min(blocks)] = {name for names in written.values() for name in names if name.isidentifier()}
    pending = [min(blocks)]
    while pending:
        label = pending.pop()
        for following, _ in graph.successors(label):
            if news := missing[label] - written[label] - missing[following]:
                missing[following] |= news
                pending.append(following)
    reads = {}
    for label, block in blocks.items():
        for statement in block.body:
            assigned = statement.target if isinstance(statement, ir.Assign) else None
            if names := [
                item.name for item in statement.list_vars() if item is not assigned and item.name in missing[label]
            ]:
                reads[id(statement)] = names
            if assigned is not None:
                missing[label].discard(assigned.name)
    return reads
