"""A flat cell by other means: plain NumPy with scipy.fft, and XMDS2 with FFTW. Both are in single precision."""

import math
import re
import string
import tempfile
from pathlib import Path

import h5py
import numpy as np
from scipy import fft

from benchmarks import xmds
from hpcvortex.field import hermite
from hpcvortex.flat import integrals, kernel
from hpcvortex.flat.basis import FlatBasis
from hpcvortex.flat.waves import signed


class NumpyCell:
    """The `Modes` and the `Densities` that a kick needs, and a step, on whole arrays [height, x, y]."""

    def __init__(self, basis: FlatBasis, points: tuple[int, ...]) -> None:
        (p_x, p_y, p_z), (j_x, j_y, n) = points, basis.modes.T
        z, weights = hermite.quadrature(p_z, 1.0, factors=4)
        self.energies, self.shape, self._size = basis.energies, (p_z, p_x, p_y), basis.size
        self._table = (basis.functions(2, z) * weights**0.25).astype("f4")
        self._places = np.ravel_multi_index((n, j_x, j_y), (len(self._table), p_x, p_y), mode="wrap")
        self._scale = 1 / math.sqrt(p_x * p_y * math.prod(basis.size))

    def _along_z(self, table: np.ndarray, values: np.ndarray) -> np.ndarray:
        return (table @ values.reshape(len(values), -1).view("f4")).view("c8").reshape(-1, *self.shape[1:])

    def _out(self, c: np.ndarray) -> np.ndarray:
        box = np.zeros((len(self._table), *self.shape[1:]), "c8")
        box.reshape(-1)[self._places] = c
        return self._along_z(self._table.T, fft.ifft2(box, norm="forward", overwrite_x=True))

    def _back(self, values: np.ndarray) -> np.ndarray:
        return fft.fft2(self._along_z(self._table, values), overwrite_x=True).reshape(-1)[self._places]

    def grid_term(self, c: np.ndarray, g: float, points: object = ()) -> np.ndarray:
        psi = self._out(c)
        psi *= psi.real**2 + psi.imag**2
        return g * self._scale**2 * self._back(psi)

    def step(
        self, c: np.ndarray, g: float, shift: np.ndarray, rate: complex, rule: np.ndarray, turns: np.ndarray
    ) -> np.ndarray:
        """`rate` is −(i + Γ) dt, and `turns` the exact linear evolution up to each row of the tableau `rule`."""
        slopes, start, narrow = np.zeros((rule.shape[1], len(c)), "c8"), c.astype("c8"), turns.astype("c8")
        for i in range(len(slopes)):
            field = narrow[i] * (start + (rule[i, :i] @ slopes[:i].view("f4")).view("c8"))
            slopes[i] = rate * (self.grid_term(field, g) - shift * field) / narrow[i]
        return turns[-1] * (c + (rule[-1] @ slopes.view("f4")).view("c8"))

    def densities(self, real: object, points: object) -> "NumpyCell":
        return self

    def cross_spectrum(self, psi: np.ndarray, chi: np.ndarray, out: np.ndarray) -> None:
        out[:] = (self._out(psi).conj() * self._out(chi)).imag * self._scale

    def kernel_root(self, rate: float) -> np.ndarray:
        """[k_x, k_y, height, height], for the heights of both signs."""
        p_z, *plane = self.shape
        k_x, k_y = (2 * np.pi * np.arange(p // 2 + 1) / length for p, length in zip(plane, self._size, strict=True))
        even, odd = kernel.roots(k_x, k_y, p_z // 2, np.dtype("f4"))[np.abs(signed(plane[0]))].transpose(4, 0, 3, 1, 2)
        same, opposite = math.sqrt(rate) * (even + odd) / 2, math.sqrt(rate) * (even - odd) / 2
        return np.block([[same[..., ::-1, ::-1], opposite[..., ::-1, :]], [opposite[..., ::-1], same]])

    def phase(
        self, root: np.ndarray, spectra: np.ndarray, draws: np.ndarray, shares: np.ndarray, out: np.ndarray
    ) -> None:
        def in_k(f: np.ndarray) -> np.ndarray:
            return np.ascontiguousarray(fft.rfft2(f).transpose(1, 2, 0))[..., None].view("f4")

        found = root @ in_k(shares[1] * spectra[0] + shares[2] * spectra[1])
        found = root @ (found - shares[0] * in_k(draws[: out.size].reshape(out.shape)))
        out[:] = fft.irfft2(found.view("c8")[..., 0].transpose(2, 0, 1), out.shape[1:])

    def load(self, spectrum: np.ndarray) -> None:
        self._f = spectrum * self._scale

    def multiply(self, psi: np.ndarray) -> np.ndarray:
        return self._back(self._f * self._out(psi))


def run_xmds(
    basis: FlatBasis, c: np.ndarray, points: tuple[int, ...], g: float, mu: float, dt: float, steps: int
) -> tuple[np.ndarray, float]:
    """The field after so many steps of the PGPE, and the least core-seconds of one step. The grid's points are even."""
    environment, (half_x, half_y) = xmds.environment(), basis.half_widths[:2]
    values = {f"points_{axis}": count for axis, count in zip("xyz", points, strict=True)}
    values |= {"levels": basis.axis_modes[2], "half_x": half_x, "half_y": half_y, "cutoff": basis.energies.max() + 1e-5}
    values |= {"g": g, "mu": mu, "shift": basis.mean_field(c, g)[0][0], "interval": dt * steps, "steps": steps}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with h5py.File(folder / "start.h5", "w") as start:
            planes = np.fft.fftshift(list(integrals.to_planes(basis, c, points[:2])), axes=(1, 2))
            start["psiR"], start["psiI"], start["nz"] = planes.real, planes.imag, np.arange(len(planes))
            start["x"], start["y"] = map(np.fft.fftshift, basis.axes(points[:2]))
        template = string.Template(Path(__file__).with_name("cell.xmds").read_text())
        (folder / "cell.xmds").write_text(template.substitute(values))
        xmds.call(["xmds2", "cell.xmds"], folder)
        clocks = [re.findall(r"^clock (\S+)", xmds.call(["./cell"], folder, **environment), re.M) for _ in range(3)]
        with h5py.File(folder / "cell.h5") as output:
            planes = np.fft.ifftshift((output["1/re"][:] + 1j * output["1/im"][:]).squeeze(), axes=(1, 2))
    return integrals.from_planes(basis, planes), float(np.diff(np.array(clocks, float)).min())
