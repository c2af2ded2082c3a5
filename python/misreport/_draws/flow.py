"""Finds the points of a function's `while` loops at which a pass may begin as an earlier one did."""

from __future__ import annotations

import dis
import inspect
from collections.abc import Sequence
from types import CodeType

_SUSPENDS = inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR
_ENDS = ("RETURN_VALUE", "RETURN_CONST", "RAISE_VARARGS", "RERAISE")
_ALWAYS_JUMPS = ("JUMP_FORWARD", "JUMP_ABSOLUTE", "JUMP_BACKWARD", "JUMP_BACKWARD_NO_INTERRUPT")
_STORES = ("STORE_FAST", "STORE_DEREF", "STORE_FAST_STORE_FAST")

#: A variable goes by its name, and the hidden position of a `for` loop by the offset of the loop's head.
Variable = str | int


def jumps(instruction: dis.Instruction) -> bool:
    """Says whether an instruction has a target."""
    return instruction.opcode in dis.hasjrel or instruction.opcode in dis.hasjabs


class _Flow:
    """The instructions of a function by their offsets, with those that can follow each."""

    def __init__(self, code: CodeType, listed: Sequence[tuple[int, dis.Instruction]]) -> None:
        self.code, self.at = code, dict(listed)
        self.next = dict(zip(self.at, [*self.at][1:], strict=False))

    def exits(self, offset: int) -> list[tuple[int, bool]]:
        """Gives each instruction that can come next, and whether by a jump."""
        instruction = self.at[offset]
        falls = instruction.opname not in _ENDS + _ALWAYS_JUMPS and offset in self.next
        onward = [(self.next[offset], False)] if falls else []
        return [*onward, (instruction.argval, True)] if jumps(instruction) else onward

    def depths(self) -> dict[int, int]:
        """Gives the height of the stack before each instruction that can be reached."""
        depths, pending = {0: 0}, [0]
        while pending:
            offset = pending.pop()
            instruction = self.at[offset]
            for target, is_jump in self.exits(offset):
                if target not in depths:
                    depths[target] = depths[offset] + dis.stack_effect(
                        instruction.opcode, instruction.arg, jump=is_jump
                    )
                    pending.append(target)
        return depths

    def _reads_and_writes(self, offset: int) -> tuple[set[Variable], set[Variable]]:
        instruction = self.at[offset]
        name, argument = instruction.opname, instruction.argval
        reads: set[Variable] = set()
        writes: set[Variable] = set()
        if instruction.opcode in dis.haslocal or instruction.opcode in dis.hasfree:
            (writes if name in _STORES else reads).update(argument if isinstance(argument, tuple) else [argument])
        if name == "STORE_FAST_LOAD_FAST":
            writes = {argument[0]}
            reads -= writes
        if name == "FOR_ITER":
            reads.add(offset)
        if offset in self.next and self.at[self.next[offset]].opname == "FOR_ITER":
            writes.add(self.next[offset])
        if name in _ENDS:
            # A function that was made here may read these later.
            reads.update(self.code.co_cellvars)
        return reads | set(self.code.co_freevars), writes

    def live(self) -> dict[int, set[Variable]]:
        """Gives the variables that may be read, from each instruction on, before they are assigned."""
        uses = {offset: self._reads_and_writes(offset) for offset in self.at}
        live: dict[int, set[Variable]] = {offset: set() for offset in self.at}
        has_grown = True
        while has_grown:
            has_grown = False
            for offset, (reads, writes) in reversed(uses.items()):
                now = reads.union(*(live[target] - writes for target, _ in self.exits(offset)))
                has_grown, live[offset] = has_grown or now != live[offset], now
        return live


def loop_points(code: CodeType, listed: Sequence[tuple[int, dis.Instruction]]) -> dict[int, set[Variable]]:
    """Gives each such point with the variables that matter there. The code must have no `try` or `with`.

    They are the head of each loop, and each statement after a test of it at which fewer variables matter. A generator
    has none, since its caller runs between its passes.
    """
    flow = _Flow(code, listed)
    back = {offset: each.argval for offset, each in listed if jumps(each) and each.argval <= offset}
    loops = {head: end for end, head in back.items() if flow.at[head].opname != "FOR_ITER"}
    if not loops or code.co_flags & _SUSPENDS:
        return {}
    depths, live, points = flow.depths(), flow.live(), {}
    for head, end in loops.items():
        tests = [offset for offset, each in listed if head <= offset <= end and jumps(each)]
        starts = [target for test in tests for target, _ in flow.exits(test) if head < target <= end]
        for start in [head, *starts] if head in depths else []:
            matters_less = start == head or not live[start] >= live[head]
            while flow.at[start].opname in ("NOP", "NOT_TAKEN"):
                start = flow.next[start]
            if matters_less and depths.get(start) == depths[head] and not jumps(flow.at[start]):
                points[start] = live[start]
    return points
