"""Keeping `math.floor(x)` a float where only floats meet it.

An integer needs a check that it fits in 64 bits, and a loop with a check in it is not vectorised.
"""

from collections import defaultdict
from typing import Any

from numba import types
from numba.core import ir, ir_utils
from numba.core.compiler_machinery import FunctionPass, register_pass

from .arithmetic import AS_FLOAT, power
from .substitution import operator_of


@register_pass(mutates_CFG=False, analysis_only=False)
class KeepWholeFloats(FunctionPass):
    _name = "gencab_keep_whole_floats"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        blocks, kinds, signatures = state.func_ir.blocks, state.typemap, state.calltypes
        definitions = ir_utils.build_definitions(blocks)
        uses = defaultdict(list)
        for statement in (item for block in blocks.values() for item in block.body):
            for variable in statement.list_vars():
                if not (isinstance(statement, ir.Assign) and variable is statement.target):
                    uses[variable.name].append(statement)

        def callee(value: Any) -> Any:
            is_call = isinstance(value, ir.Expr) and value.op == "call"
            return getattr(kinds[value.func.name], "typing_key", None) if is_call else None

        def meets_a_float(name: str, statement: ir.Stmt) -> bool:
            value: Any = statement.value if isinstance(statement, ir.Assign) else None
            if callee(value) in (power(True), power(False)):
                # The value of a power's partner is not read.
                return name not in (value.args[0].name, value.args[1].name)
            return operator_of(value) is not None and signatures[value].args == (types.float64, types.float64)

        for statement in (item for block in blocks.values() for item in block.find_insts(ir.Assign)):
            call, result = statement.value, statement.target.name
            function = AS_FLOAT.get(callee(call))
            if (
                function is None
                or len(uses[call.func.name]) > 1
                or [kinds[item.name] for item in call.args] != [types.float64]
            ):
                continue
            source, *others = definitions[call.func.name] + definitions[result][1:]
            if isinstance(source, ir.Global) and not others and all(meets_a_float(result, use) for use in uses[result]):
                source.value = function
                # These tables refuse to overwrite an entry.
                del kinds[call.func.name], kinds[result], signatures[call]
                kinds[call.func.name], kinds[result] = state.typingctx.resolve_value_type(function), types.float64
                signatures[call] = kinds[call.func.name].get_call_type(state.typingctx, (types.float64,), {})
        return True
