"""The ring Z[ω], with ω = exp(iπ/4), in which the amplitudes of Clifford+T circuits lie up to a power of √2."""

import math

# a + bω + cω² + dω³.
Cyclotomic = tuple[int, int, int, int]
ZERO: Cyclotomic = (0, 0, 0, 0)
ONE: Cyclotomic = (1, 0, 0, 0)

_GUARD_BITS = 64


def times_omega(z: Cyclotomic, power: int) -> Cyclotomic:
    for _ in range(power % 8):
        z = (-z[3], z[0], z[1], z[2])
    return z


def times_root2(z: Cyclotomic) -> Cyclotomic:
    a, b, c, d = z
    return (b - d, a + c, b + d, c - a)


def conjugate(z: Cyclotomic) -> Cyclotomic:
    return (z[0], -z[3], -z[2], -z[1])


def product(x: Cyclotomic, y: Cyclotomic) -> Cyclotomic:
    (p, q, r, s), (a, b, c, d) = x, y
    return (
        p * a - q * d - r * c - s * b,
        p * b + q * a - r * d - s * c,
        p * c + q * b + r * a - s * d,
        p * d + q * c + r * b + s * a,
    )


def quotient(x: Cyclotomic, y: Cyclotomic) -> tuple[Cyclotomic, int] | None:
    """x / y as z · √2^root2, or None if it is not of that form."""
    # |y|² is p + q√2, and times p - q√2 it is an integer.
    p, q, _, _ = product(y, conjugate(y))
    numerator, norm = product(product(x, conjugate(y)), (p, -q, 0, q)), p * p - 2 * q * q
    twos = (norm & -norm).bit_length() - 1
    if any(entry % (norm >> twos) for entry in numerator):
        return None
    a, b, c, d = (entry // (norm >> twos) for entry in numerator)
    return (a, b, c, d), -2 * twos


def scaled_sum(x: Cyclotomic, x_root2: int, y: Cyclotomic, y_root2: int) -> tuple[Cyclotomic, int]:
    """x · √2^x_root2 + y · √2^y_root2, in the same form."""
    if x_root2 < y_root2:
        x, x_root2, y, y_root2 = y, y_root2, x, x_root2
    shift, odd = divmod(x_root2 - y_root2, 2)
    a, b, c, d = times_root2(x) if odd else x
    return ((a << shift) + y[0], (b << shift) + y[1], (c << shift) + y[2], (d << shift) + y[3]), y_root2


def bit_length(z: Cyclotomic) -> int:
    return max(map(abs, z)).bit_length()


def approximately(z: Cyclotomic) -> tuple[complex, int]:
    """A mantissa, and the power of two that scales it."""
    a, b, c, d = z
    # a + (b - d)/√2 may cancel to about 1/b, so the root is taken to twice the integers' length.
    precision = 2 * bit_length(z) + _GUARD_BITS
    root = math.isqrt(1 << (2 * precision - 1))
    real, imag = (a << precision) + (b - d) * root, (c << precision) + (b + d) * root
    length = max(abs(real), abs(imag)).bit_length()
    return complex(real / (1 << length), imag / (1 << length)), length - precision


def normalised(z: Cyclotomic, root2: int, half_turns: float) -> tuple[Cyclotomic, int, float]:
    """The one form of z · √2^root2 · exp(iπ·half_turns), for z other than zero. Every factor √2 moves out of z. So
    does z itself if it is a power of ω, and otherwise the angle is left below π/4.
    """
    while (z[0] - z[2]) % 2 == 0 and (z[1] - z[3]) % 2 == 0:
        a, b, c, d = times_root2(z)
        z, root2 = (a // 2, b // 2, c // 2, d // 2), root2 + 1
    if sum(map(abs, z)) == 1:
        power = next(k + 4 * (z[k] < 0) for k in range(4) if z[k])
        return ONE, root2, half_turns + power / 4
    eighths = math.floor(4 * half_turns)
    return times_omega(z, eighths), root2, half_turns - eighths / 4


def sum_text(z: Cyclotomic) -> str:
    text = ""
    for count, name in zip(z, ("", "exp(i*pi/4)", "i", "exp(3*i*pi/4)"), strict=True):
        if count:
            term = f"{abs(count)}*{name}".removeprefix("1*") if name else str(abs(count))
            text += "-+"[count > 0] + term
    return text.removeprefix("+")
