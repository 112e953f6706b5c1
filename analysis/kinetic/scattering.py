"""Bogoliubov waves of one energy ε, scattered by the vortex.

A wave has u ∝ e^{i(m+1)φ} and v ∝ e^{i(m−1)φ}. With h = −∇²/2 + z²/2 + 2f² − μ, it obeys

    ε u = h u + f² v,        −ε v = h v + f² u

In the oscillator's levels of one parity, Ψ = (u, v) then has Ψ″ + Ψ′/r = W(r) Ψ, with W real and symmetric. The
eigenvectors of W(∞) are the *channels*. One with the eigenvalue −k² < 0 is open: it is a branch of the slab's spectrum.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.kinetic.slab import Levels
from analysis.kinetic.vortex import Vortex


@dataclass(frozen=True)
class Resolution:
    """Factors on the numerical choices. Each is 1 for the table, and larger is finer."""

    energies: float = 1.0
    highest_energy: float = 1.0
    partial_waves: float = 1.0
    levels: float = 1.0
    radius: float = 1.0
    steps: float = 1.0


@dataclass(frozen=True)
class Scattering:
    """The scattering matrices S_m of one parity. A wave J_|m|(kr), which is not scattered, has S = 1."""

    wavenumbers: np.ndarray  # Of the open channels.
    matrices: np.ndarray  # (consecutive m, open channels, open channels)

    def terms(self) -> np.ndarray:
        """‖K S_m − S_{m+1} K‖²/8π for each m but the last, with K = diag(k)."""
        k, s = self.wavenumbers, self.matrices
        return (np.abs(k[:, None] * s[:-1] - s[1:] * k) ** 2).sum(axis=(1, 2)) / (8 * math.pi)


class Channels:
    """The coupled equations at one energy and parity."""

    def __init__(self, vortex: Vortex, energy: float, parity: int, resolution: Resolution) -> None:
        slab = vortex.slab
        own = int(slab.levels.numbers[-1]) + 1
        # A slab of one level is the 2-D gas, whose waves have no other level either.
        count = 1 if own == 1 else math.ceil(resolution.levels * max(energy + slab.mu + 8, 10 + 2 * slab.mu))
        self.vortex, self.resolution = vortex, resolution
        self.levels = Levels.below(count, parity, own)
        self.far_density, tail = vortex.far_density(self.levels.z)

        sign = np.repeat([1.0, -1.0], len(self.levels.numbers))  # +1 on u and −1 on v.
        bare = 2 * (np.tile(self.levels.energies, 2) - slab.mu - energy * sign)
        self.far, self.vectors = np.linalg.eigh(np.diag(bare) + self._mean_field(self.far_density))
        self.wavenumbers = np.sqrt(-self.far[self.far < 0])
        self.sign = self.vectors.T * sign @ self.vectors
        self.tail = self.vectors.T @ self._mean_field(tail) @ self.vectors

    def _mean_field(self, density: np.ndarray) -> np.ndarray:
        return np.kron([[4.0, 2.0], [2.0, 4.0]], self.levels.matrix(density))

    def partial_waves(self) -> np.ndarray:
        """The m of all waves that pass near the core. A fast atom has the angular momentum m + 1."""
        reach = 2.5 * self.vortex.slab.healing_length + 0.5
        most = math.ceil(self.resolution.partial_waves * (4 + self.wavenumbers[0] * reach))
        return np.arange(-most - 1, most + 1)

    def scatter(self, m: np.ndarray) -> Scattering:
        """For these consecutive partial waves. At least one channel must be open."""
        r, stretch, shift = self._grid()
        # Far out, each channel has W = −k² + ν²/r², and Bessel functions of order ν solve that all the way to infinity.
        orders_squared = (m**2 + 1)[:, None] + 2 * np.outer(m, self.sign.diagonal()) + self.tail.diagonal()
        ratio = self._propagate(m, orders_squared, r, stretch, shift) * math.sqrt(stretch[-1] / stretch[-2])
        return Scattering(self.wavenumbers, self._match(m, orders_squared, ratio, r[-2:]))

    def _grid(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Radii at whole x = (ln r)/a + r/b: in a geometric series near the axis, and b apart far from it.

        Also p = dx/d(ln r), and the term σ in the equation χ″(x) = (r²W + σ) χ/p² for χ = √p Ψ.
        """
        healing, k = self.vortex.slab.healing_length, self.wavenumbers[0]
        a, b = 0.09 / self.resolution.steps, 0.5 / (k * self.resolution.steps)
        first, last = 0.03 * min(healing, 1 / k), self.resolution.radius * (12 * healing + 3 + 12 / k)
        x = np.arange(math.log(first) / a + first / b, math.log(last) / a + last / b)
        r = b / a * special.wrightomega(a * x + math.log(a / b)).real
        stretch = 1 / a + r / b
        linear_share = r / (b * stretch)
        return r, stretch, linear_share / 2 - 0.75 * linear_share**2

    def _propagate(
        self, m: np.ndarray, orders_squared: np.ndarray, r: np.ndarray, stretch: np.ndarray, shift: np.ndarray
    ) -> np.ndarray:
        """For each m, the matrix that takes χ at the last radius to χ at the one before, if χ is regular on the axis.

        Numerov's rule is (1 − T)χ₊ − (2 + 10T)χ + (1 − T)χ₋ = 0 for χ″ = 12Tχ. Carrying the ratio of neighbours, and
        not χ itself, keeps the closed channels from swamping the open ones.
        """
        identity, each = np.eye(len(self.far)), np.arange(len(self.far))
        flow = (m**2 + 1)[:, None, None] * identity + 2 * m[:, None, None] * self.sign
        deficit = self.vortex.profile(r, self.levels.z) ** 2 - self.far_density
        # The channels are uncoupled gently, over the outer half: a sudden end would scatter.
        coupled = np.sin(math.pi * np.minimum(1 - r / r[-2], 0.5).clip(0)) ** 2

        def numerov(i: int) -> np.ndarray:
            scale = 1 / (12 * stretch[i] ** 2)
            t = flow + r[i] ** 2 * (self.vectors.T @ self._mean_field(deficit[i]) @ self.vectors)
            t *= scale * coupled[i]
            t[:, each, each] += scale * ((1 - coupled[i]) * orders_squared + r[i] ** 2 * self.far + shift[i])
            return t

        powers = np.abs(m[:, None] + np.repeat([1, -1], len(self.levels.numbers)))  # u ∝ r^|m+1| and v ∝ r^|m−1|.
        ratio = self.vectors.T * ((r[0] / r[1]) ** powers)[:, None, :] @ self.vectors
        ratio *= math.sqrt(stretch[0] / stretch[1])
        before, here = numerov(0), numerov(1)
        for i in range(2, len(r)):
            after = numerov(i)
            ratio = np.linalg.solve(2 * identity + 10 * here - ratio + before @ ratio, identity - after)
            before, here = here, after
        return ratio

    def _match(self, m: np.ndarray, orders_squared: np.ndarray, ratio: np.ndarray, r: np.ndarray) -> np.ndarray:
        """S, from Ψ = 2J + H⁺(S − 1) at the last two radii, where Ψ(r₀) = ratio × Ψ(r₁). Closed channels decay."""
        k, opened = self.wavenumbers, len(self.wavenumbers)
        orders = np.sqrt(orders_squared[:, :opened].clip(0))
        inner, outer = (special.hankel1(orders, k * radius) for radius in r)
        decay = np.exp(-np.sqrt(self.far[opened:]) * (r[1] - r[0])) * math.sqrt(r[0] / r[1])
        identity = np.eye(len(self.far))

        def mismatch(inner: np.ndarray, outer: np.ndarray) -> np.ndarray:
            at_inner = np.hstack([inner, np.ones((len(m), len(decay)))])
            at_outer = np.hstack([outer, np.tile(decay, (len(m), 1))])
            return identity * at_inner[:, None, :] - ratio * at_outer[:, None, :]

        # Inside its barrier a slow wave of high order has a tiny J, which H⁺ + H⁻ would lose to rounding.
        regular = mismatch(*(special.jv(orders, k * radius) for radius in r))[:, :, :opened]
        size = np.abs(outer)
        scattered = np.linalg.solve(mismatch(inner / size, outer / size), regular)[:, :opened]
        s = np.eye(opened) - 2 * scattered / size[:, :, None]
        # From order ν to order |m|. A net attraction, ν² < 0, turns the phase by a further −ν²/2kr.
        attraction = orders_squared[:, :opened] - orders**2
        turn = np.exp(1j * (math.pi * (np.abs(m)[:, None] - orders) / 2 - attraction / (2 * k * r[1])))
        return turn[:, :, None] * s * turn[:, None, :]


def strength(vortex: Vortex, energy: float, resolution: Resolution) -> float:
    """s(ε) = Σ_m ‖K S_m − S_{m+1} K‖²/8π, over both parities. With one open channel it is k³σ/4π."""
    return float(strength_in_parts(vortex, energy, resolution).sum())


def strength_in_parts(vortex: Vortex, energy: float, resolution: Resolution) -> np.ndarray:
    """The terms m = −2 and m = −1 of s, and the sum of all others.

    Those two hold S₋₁, which resonates with the line's bending (Kelvin) modes. On the flanks of a narrow resonance one
    rises as the other falls, so they betray it from much further off than their sum does.
    """
    parts = np.zeros(3)
    for parity in range(min(2, len(vortex.slab.amplitudes))):
        channels = Channels(vortex, energy, parity, resolution)
        if channels.wavenumbers.size:
            m = channels.partial_waves()
            terms = channels.scatter(m).terms()
            bending = np.isin(m[:-1], (-2, -1))
            left_out = (terms[0] + terms[-1]) * (len(terms) / 6 - 0.5)  # The terms fall as 1/m⁴.
            parts += [*terms[bending], terms[~bending].sum() + left_out]
    return parts
