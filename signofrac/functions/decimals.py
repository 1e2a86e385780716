"""What the functions need in many digits, beyond what the module `decimal` has."""

from collections.abc import Callable
from decimal import Decimal, localcontext
from functools import lru_cache

from signofrac.functions.base import is_exact

_GUARD_DIGITS = 20
_LARGEST_ANGLE = 1000  # in decimal digits, each of which takes one more of pi
_HALVINGS = 6


def meant(number: float) -> Decimal:
    """A float as the number that the user meant."""
    return Decimal(repr(float(number))) if is_exact(number) else Decimal(number)


def without_cancelling(formula: Callable[[], Decimal], x: Decimal) -> Decimal:
    """For a function that is about x near zero, where its formula subtracts numbers near one."""
    with localcontext() as context:
        if not x or (cancelled := max(-x.adjusted(), 0)) > context.prec:
            return x
        context.prec += cancelled
        return formula()


def sine_and_cosine(x: Decimal) -> tuple[Decimal, Decimal]:
    if x.adjusted() > _LARGEST_ANGLE or not x.is_finite():
        raise OverflowError
    if x.adjusted() > 15 and x == meant(float(x)):  # 1e23 is whole turns away from the float that it names
        x = Decimal(float(x))
    with localcontext() as context:
        context.prec += max(x.adjusted(), 0) + _GUARD_DIGITS
        right_angle = _right_angle(context.prec)
        quarters = (x / right_angle).to_integral_value()
        x -= quarters * right_angle
        sums, term, k = [Decimal(1), Decimal(0)], Decimal(1), 0  # Taylor's series of cos and sin
        while True:
            k += 1
            term *= x / k if k % 2 else -x / k
            if sums[k % 2] + term == sums[k % 2]:
                break
            sums[k % 2] += term
        cosine, sine = sums
        for _ in range(int(quarters) % 4):
            sine, cosine = cosine, -sine
    return +sine, +cosine


def angle_of(y: Decimal, x: Decimal) -> Decimal:
    """atan(y / x) for an x that is not negative. The angle is halved until Gregory's series is quick."""
    if y.is_infinite():
        y, x = Decimal(1).copy_sign(y), Decimal(0)
    with localcontext() as context:
        context.prec += _GUARD_DIGITS
        for _ in range(_HALVINGS):
            x += (x * x + y * y).sqrt()
        power = total = y / x
        factor, k = -power * power, 3
        while total + (power := power * factor) / k != total:
            total, k = total + power / k, k + 2
    return total * 2**_HALVINGS


@lru_cache(maxsize=32)
def _right_angle(digits: int) -> Decimal:
    """`digits` are those of the present context."""
    return angle_of(Decimal(1), Decimal(0))
