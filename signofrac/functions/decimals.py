"""What the functions need in many digits, beyond what the module `decimal` has."""

from decimal import Decimal

from signofrac.functions.base import is_exact


def meant(number: float) -> Decimal:
    """A float as the number that the user meant."""
    return Decimal(repr(float(number))) if is_exact(number) else Decimal(number)
