"""The loops that build decision diagrams. They are interpreted while a diagram is small.

A node is four numbers in `nodes`: its level, its high and low edges, and the next node in its hash
bucket. An edge is twice a node, plus one if it is negated; edge 0 is true and edge 1 is false.
Nodes come after their children. Brace, Rudell and Bryant, "Efficient implementation of a BDD
package" (1990); for families of sets, Minato, "Zero-suppressed BDDs" (1993).
"""

from typing import Any

from sojourn.numerics.jit import Kernel

DONE, PAUSED, FULL = range(3)
CONJUNCTION, DIFFERENCE, NO_SUPERSETS = range(3)
FRAME = 4


def _execute(
    code: Any,
    results: Any,
    nodes: Any,
    buckets: Any,
    cache: Any,
    stack: Any,
    state: Any,
    operation: int,
    fuel: int,
) -> int:
    """Go on with a program for at most `fuel` steps.

    `state` is where it stands: the instruction, the number of nodes, the depth of the stack, the
    two operands, and the steps so far. The loop is one function, with a stack of its own, so that
    it can pause anywhere and still be compiled.

    An instruction is two literals of earlier results and a level. It gives their CONJUNCTION, or
    a family: the sets of the second, and with the level added, those of the first that are not in
    the second (DIFFERENCE) or hold none of its sets (NO_SUPERSETS).

    A frame of the stack is the two operands, their top level, and the high result. That is
    negative while unknown, and NO_SUPERSETS takes two calls to find it.
    """
    families, unknown = operation != CONJUNCTION, -2 if operation == NO_SUPERSETS else -1
    at, size, depth, a, b = state[0], state[1], state[2], state[3], state[4]
    capacity, bucket_mask, cache_mask = len(nodes) >> 2, len(buckets) - 1, (len(cache) >> 2) - 1
    status, steps = DONE, 0
    while at < len(results) and status == DONE:
        if depth == 0:
            left, right = code[3 * at], code[3 * at + 1]
            a, b = results[left >> 1] ^ (left & 1), results[right >> 1] ^ (right & 1)
            if families:  # A frame that has its low result already.
                stack[0], stack[1], stack[2], stack[3] = -1, b, code[3 * at + 2], -1
                depth = FRAME
        result = -1
        while result < 0:
            if families:
                result = 1 if a == 1 or a == b else a if b == 1 else -1
                if result < 0 and operation == NO_SUPERSETS:
                    result = 1 if b == 0 else 0 if a == 0 else -1
            else:
                if a > b:
                    a, b = b, a
                result = b if a == 0 or a == b else 1 if a == 1 or a ^ b == 1 else -1
            if result >= 0:
                break
            key = a * 12582917 + b * 4256249
            slot = ((key ^ (key >> 17)) & cache_mask) << 2
            if cache[slot] == a and cache[slot + 1] == b:
                result = cache[slot + 2]
                break
            if steps >= fuel:
                status = PAUSED
                break
            steps += 1
            i, j = (a >> 1) << 2, (b >> 1) << 2
            level = min(nodes[i], nodes[j])
            stack[depth], stack[depth + 1] = a, b
            stack[depth + 2], stack[depth + 3] = level, unknown
            depth += FRAME
            a = nodes[i + 1] ^ (a & 1) if nodes[i] == level else 1 if families else a
            b = nodes[j + 1] ^ (b & 1) if nodes[j] == level else 1 if families else b
        while result >= 0 and depth > 0:
            a, b, level = stack[depth - 4], stack[depth - 3], stack[depth - 2]
            high, low = stack[depth - 1], result
            if a < 0:
                high, low = result, b
            elif high < 0:
                i, j = (a >> 1) << 2, (b >> 1) << 2
                if high == -2:
                    stack[depth - 1], a = -1, result
                else:
                    stack[depth - 1] = result
                    a = nodes[i + 2] ^ (a & 1) if nodes[i] == level else a
                result = -1
                b = nodes[j + 2] ^ (b & 1) if nodes[j] == level else b
                break
            result = low
            if high != (1 if families else low):
                sign = 0 if families else high & 1
                high, low = high ^ sign, low ^ sign
                key = high * 12582917 + low * 4256249 + level * 741457
                bucket = (key ^ (key >> 17)) & bucket_mask
                i = buckets[bucket] << 2
                while i and (nodes[i + 1] != high or nodes[i + 2] != low or nodes[i] != level):
                    i = nodes[i + 3] << 2
                if i == 0:
                    if size == capacity:
                        status, result = FULL, -1
                        break
                    i = size << 2
                    nodes[i], nodes[i + 1], nodes[i + 2] = level, high, low
                    nodes[i + 3], buckets[bucket] = buckets[bucket], size
                    size += 1
                result = (i >> 1) | sign
            if a >= 0:
                key = a * 12582917 + b * 4256249
                slot = ((key ^ (key >> 17)) & cache_mask) << 2
                cache[slot], cache[slot + 1], cache[slot + 2] = a, b, result
            depth -= FRAME
        if result >= 0:
            results[at] = result
            at += 1
    state[0], state[1], state[2], state[3], state[4] = at, size, depth, a, b
    state[5] += steps
    return status


def _mark(nodes: Any, marks: Any) -> None:
    """Pass marks down to the children. Bit 0 is a plain use of a node, and bit 1 a negated one."""
    for node in range(len(marks) - 1, 0, -1):
        mark = marks[node]
        if mark:
            swapped = (mark >> 1) | ((mark & 1) << 1)
            high, low = nodes[4 * node + 1], nodes[4 * node + 2]
            marks[high >> 1] |= swapped if high & 1 else mark
            marks[low >> 1] |= swapped if low & 1 else mark


def _compact(nodes: Any, marks: Any, buckets: Any) -> int:
    """Keep the marked nodes, whose marks become their new numbers, and hash them afresh."""
    size, bucket_mask = 1, len(buckets) - 1
    marks[0] = 0
    for node in range(1, len(marks)):
        if marks[node]:
            level, high, low = nodes[4 * node], nodes[4 * node + 1], nodes[4 * node + 2]
            high, low = 2 * marks[high >> 1] + (high & 1), 2 * marks[low >> 1] + (low & 1)
            key = high * 12582917 + low * 4256249 + level * 741457
            bucket = (key ^ (key >> 17)) & bucket_mask
            nodes[4 * size], nodes[4 * size + 1], nodes[4 * size + 2] = level, high, low
            nodes[4 * size + 3], buckets[bucket] = buckets[bucket], size
            marks[node] = size
            size += 1
    return size


execute, mark, compact = Kernel(_execute), Kernel(_mark), Kernel(_compact)
