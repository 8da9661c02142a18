"""Viper's operators as LLVM instructions on 32-bit words."""

import ast
import math
import re
from functools import reduce
from typing import Any

from llvmlite import ir

WORD = ir.IntType(32)
ADDRESS = ir.IntType(8).as_pointer()  # viper's `uint` of a pointer, to which bytes are added
COMPARISONS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}

_DOUBLE = ir.DoubleType()
_MAY_WRAP = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul"}
_BITWISE = {ast.LShift: "shl", ast.RShift: "ashr", ast.BitAnd: "and_", ast.BitOr: "or_", ast.BitXor: "xor"}


def operate(
    builder: Any, operator: ast.operator, left: Any, right: Any, *, in_address: bool, in_vector: bool
) -> Any:
    """Sums and products wrap, as on the band. Those in an address never do, which LLVM needs to know."""
    kind = type(operator)
    if kind in _MAY_WRAP:
        return getattr(builder, _MAY_WRAP[kind])(left, right, flags=["nsw"] * in_address)
    if kind in (ast.FloorDiv, ast.Mod):
        quotient = (_divide_doubles if in_vector else _divide_integers)(builder, left, right)
        return quotient if kind is ast.FloorDiv else builder.sub(left, builder.mul(right, quotient))
    return getattr(builder, _BITWISE[kind])(left, right)


def as_dot_product(node: ast.BinOp) -> tuple[str, str, int] | None:
    """The two names and the number of terms, if `node` is `a[0] * b[0] + a[1] * b[1] + ...`."""
    if not (isinstance(node.op, ast.Add) and isinstance(node.right, ast.BinOp)):
        return None
    if not (last := re.fullmatch(r"(\w+)\[(\d+)\] \* (\w+)\[\2\]", ast.unparse(node.right))):
        return None
    a, b, terms = last[1], last[3], int(last[2]) + 1
    expected = " + ".join(f"{a}[{index}] * {b}[{index}]" for index in range(terms))
    return (a, b, terms) if ast.unparse(node) == expected else None


def dot_product(builder: Any, a: Any, b: Any, terms: int) -> Any:
    """One vector product. Left to itself, LLVM would vectorise the loop around it, with slow gathers."""
    vector = ir.VectorType(WORD, math.gcd(terms, 8))
    pointers = [builder.bitcast(each, vector.as_pointer()) for each in (a, b)]
    products = [
        builder.mul(*(builder.load(builder.gep(each, [WORD(part)]), align=4) for each in pointers))
        for part in range(terms // vector.count)
    ]
    name, module = f"llvm.vector.reduce.add.v{vector.count}i32", builder.module
    total = module.globals.get(name) or ir.Function(module, ir.FunctionType(WORD, [vector]), name)
    return builder.call(total, [reduce(builder.add, products)])


def _divide_integers(builder: Any, dividend: Any, divisor: Any) -> Any:
    """Rounded down. Only positive operands are divided as integers, which can never trap."""
    usual = builder.and_(
        builder.icmp_signed(">=", dividend, WORD(0)), builder.icmp_signed(">", divisor, WORD(0))
    )
    with builder.if_else(usual, likely=True) as (positive, otherwise):
        with positive:
            quick = builder.udiv(dividend, divisor), builder.block
        with otherwise:
            general = _divide_doubles(builder, dividend, divisor), builder.block
    quotient = builder.phi(WORD)
    quotient.add_incoming(*quick)
    quotient.add_incoming(*general)
    return quotient


def _divide_doubles(builder: Any, dividend: Any, divisor: Any) -> Any:
    """Doubles divide 32-bit integers exactly enough to floor, and unlike integers they do so in vectors."""
    floor = builder.module.declare_intrinsic("llvm.floor", [_DOUBLE])
    quotient = builder.fdiv(builder.sitofp(dividend, _DOUBLE), builder.sitofp(divisor, _DOUBLE))
    return builder.fptosi(builder.call(floor, [quotient]), WORD)
