"""The Newton step: a small dense quadratic program, by Goldfarb and Idnani's dual method."""

import math

from hendsl.search.kernel.state import Work, kernel

_TOLERANCE = 1e-10


@kernel
def factorise(w: Work, weight: float) -> bool:
    """Cholesky factor of convex + weight * concave, its diagonal inverted. False if not positive definite."""
    for row in range(w.free):
        for column in range(row + 1):
            value = w.convex[row, column] + weight * w.concave[row, column]
            for inner in range(column):
                value -= w.factor[row, inner] * w.factor[column, inner]
            if column < row:
                w.factor[row, column] = value * w.factor[column, column]
            elif value > 1e-9 * w.convex[row, row]:
                w.factor[row, row] = 1.0 / math.sqrt(value)
            else:
                return False
    return True


@kernel
def orthogonalise(w: Work, slot: int) -> float:
    """Split the held normal in that slot into the earlier basis and a new direction; returns its length."""
    for column in range(w.free):
        w.direction[column] = w.held[slot, column]
    for earlier in range(slot):
        along = 0.0
        for column in range(w.free):
            along += w.basis[earlier, column] * w.direction[column]
        w.triangle[earlier, slot] = along
        for column in range(w.free):
            w.direction[column] -= along * w.basis[earlier, column]
    length, whole = 0.0, 0.0
    for column in range(w.free):
        length += w.direction[column] ** 2
        whole += w.held[slot, column] ** 2
    if length <= 1e-18 * whole or slot >= w.free:
        return 0.0
    length = math.sqrt(length)
    w.triangle[slot, slot] = length
    for column in range(w.free):
        w.basis[slot, column] = w.direction[column] / length
    return length


@kernel
def solve_step(w: Work, constraints: int) -> float:
    """Minimise the quadratic model subject to normal . step >= floor.

    Returns the model's change, or infinity if the constraints contradict each other. The work is done
    in coordinates where the Hessian is the identity.
    """
    for row in range(w.free):
        value = -w.gradient[row]
        for column in range(row):
            value -= w.factor[row, column] * w.point[column]
        w.point[row] = value * w.factor[row, row]
    for row in range(constraints):
        w.multiplier[row] = 0.0
    count = 0
    for _ in range(4 * w.free + 8):
        for row in range(w.free - 1, -1, -1):
            value = w.point[row]
            for column in range(row + 1, w.free):
                value -= w.factor[column, row] * w.step[column]
            w.step[row] = value * w.factor[row, row]
        worst, most, missing = -1, _TOLERANCE, 0.0
        for row in range(constraints):
            value = w.floor[row]
            for column in range(w.free):
                value -= w.normal[row, column] * w.step[column]
            if value * w.scale[row] > most and w.multiplier[row] == 0.0:
                worst, most, missing = row, value * w.scale[row], value
        if worst < 0:
            change = 0.0
            for row in range(w.free):
                change += w.gradient[row] * w.step[row] + 0.5 * w.point[row] ** 2
            return change
        for row in range(w.free):
            value = w.normal[worst, row]
            for column in range(row):
                value -= w.factor[row, column] * w.held[count, column]
            w.held[count, row] = value * w.factor[row, row]
        w.binding[count] = worst
        while True:
            length = orthogonalise(w, count)
            stride = missing / length**2 if length > 0.0 else math.inf
            leaving = -1
            for slot in range(count - 1, -1, -1):
                value = w.triangle[slot, count]
                for later in range(slot + 1, count):
                    value -= w.triangle[slot, later] * w.dual_step[later]
                value /= w.triangle[slot, slot]
                w.dual_step[slot] = value
                if value > 0.0 and w.multiplier[w.binding[slot]] < stride * value:
                    leaving, stride = slot, w.multiplier[w.binding[slot]] / value
            if leaving < 0 and length == 0.0:
                return math.inf
            for slot in range(count):
                w.multiplier[w.binding[slot]] -= stride * w.dual_step[slot]
            w.multiplier[worst] += stride
            if length > 0.0:
                missing -= stride * length**2
                for column in range(w.free):
                    w.point[column] += stride * w.direction[column]
            if leaving < 0:
                count += 1
                break
            w.multiplier[w.binding[leaving]] = 0.0
            for slot in range(leaving, count):
                w.binding[slot] = w.binding[slot + 1]
                for column in range(w.free):
                    w.held[slot, column] = w.held[slot + 1, column]
                orthogonalise(w, slot)
            count -= 1
    return math.inf
