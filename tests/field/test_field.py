import subprocess
import sys

import numpy as np
import pytest
from helpers import ENVIRONMENT, ROOT, random_field
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import hpcvortex as hv
from hpcvortex.field import observables
from hpcvortex.harmonic import fitted

SHAPES = {
    "one mode": ((1, 1, 1), 1.5),
    "even": ((1, 1, 1), 8.6),
    "odd": ((1, 1, 1), 9.6),
    "triaxial": ((1.3, 0.45, 0.8), 11.0),
    "pancake": ((0.4, 0.4, 9.0), 12.0),
    "needle": ((7.0, 0.2, 7.0), 13.0),
}


def mode_functions(basis, axes):
    """φ_n on a product grid, as [mode, point], from SciPy's Hermite polynomials."""
    x, y, z = (
        special.eval_hermite(n[:, None], np.sqrt(w) * r)
        * np.exp(-w * r**2 / 2)
        * (w / np.pi) ** 0.25
        / np.sqrt(2.0**n * special.factorial(n))[:, None]
        for n, w, r in zip(basis.modes.T, basis.frequencies, axes, strict=True)
    )
    return np.einsum("ni,nj,nk->nijk", x, y, z).reshape(len(basis.modes), -1)


def kept(basis, points):
    """[mode, x, y, z]: whether a fitted grid follows each mode to each point."""
    order, halves = fitted.axes(basis.frequencies, basis.cutoff, points)
    n_a, n_b, n_c = basis.modes[:, order].T[:, :, None, None, None]
    limits = fitted.limits(basis.frequencies, basis.cutoff, points, np.bincount(n_c[n_a == 0]))
    a, b, c = np.ix_(*(np.r_[half - 1 : -1 : -1, :half] for half in halves))
    a = a // fitted.BLOCK
    mask = (n_b < limits.modes_b[a, n_c]) & (n_c < limits.modes_c[a, b]) & (c < limits.points_c[a, b])
    return mask.transpose(0, *(1 + np.argsort(order)))


def plain_cubic(basis, c, points=()):
    """The kernel's twin: every mode at every node."""
    rules = [special.roots_hermite(count) for count in points or 2 * basis.modes.max(axis=0) + 1]
    scales = np.sqrt(2 * basis.frequencies)
    phi = mode_functions(basis, [x / scale for (x, _), scale in zip(rules, scales, strict=True)])
    if points:
        phi *= kept(basis, points).reshape(phi.shape)
    weights = np.einsum("i,j,k->ijk", *(w * np.exp(x**2) for x, w in rules)).ravel() / scales.prod()
    psi = c.real @ phi + 1j * (c.imag @ phi)
    cubed = weights * np.abs(psi) ** 2 * psi
    return phi @ cubed.real + 1j * (phi @ cubed.imag)


def assert_matches_twin(frequencies, cutoff):
    basis = hv.Basis(frequencies, cutoff)
    c = random_field(basis)
    for points in ((), fitted.fitted_points(frequencies, cutoff, 0)):
        expected = plain_cubic(basis, c, points)
        for kind, tolerance in ((np.complex64, 2e-6), (np.complex128, 1e-12)):
            found = basis.cubic(c.astype(kind), points) if points else basis.cubic(c.astype(kind))
            assert found.dtype == kind
            assert np.linalg.norm(found - expected) < tolerance * np.linalg.norm(expected)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_kernel_equals_its_plain_twin(shape):
    assert_matches_twin(*SHAPES[shape])


@settings(deadline=None, derandomize=True, max_examples=30, database=None)
@given(st.tuples(*[st.floats(0.6, 4)] * 3), st.floats(0, 7))
def test_the_kernel_equals_its_twin_in_any_trap(frequencies, room):
    assert_matches_twin(frequencies, sum(frequencies) / 2 + room)


@pytest.mark.slow
@pytest.mark.parametrize("cpu, features", [("generic", ""), ("haswell", "+avx,+avx2,+fma")])
def test_the_kernels_are_right_with_narrower_vectors(cpu, features):
    from hpcvortex.compiler.numba_private import cpu_features

    if features and "avx2" not in cpu_features():
        pytest.skip("this CPU has no AVX2")
    names = "field/test_field", "dynamics/test_energy_damping", "flat/test_flat_basis", "harmonic/test_kick"
    tests = [ROOT / f"tests/{name}.py" for name in names]
    subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-k", "twin or spectrum", *tests],
        check=True,
        env=ENVIRONMENT | {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": features},
    )


def test_the_basis_is_a_simplex_that_includes_its_edge():
    basis = hv.Basis((1, 1, 1), 5.5)
    assert len(basis.modes) == 35
    assert basis.energies == pytest.approx(basis.modes.sum(axis=1) + 1.5)


def test_a_field_of_the_wrong_length_is_refused():
    with pytest.raises(hv.InputError, match="one coefficient for each mode"):
        hv.Basis((1, 1, 1), 5.5).cubic(np.ones(3))


@pytest.mark.parametrize("shape", SHAPES)
def test_a_field_on_a_grid_is_the_sum_of_its_modes_and_projects_back(shape, monkeypatch):
    basis, axes = hv.Basis(*SHAPES[shape]), (np.linspace(-2, 2, 5), [0.3], np.arange(3))
    c = random_field(basis)
    expected = c @ mode_functions(basis, [np.array(x) for x in axes])
    assert basis.to_grid(c, *axes) == pytest.approx(expected.reshape(5, 1, 3))
    monkeypatch.setattr("hpcvortex.field.sampling._POINTS_IN_A_SLAB", 30_000)
    assert basis.project(lambda x, y, z: basis.to_grid(c, x.ravel(), y.ravel(), z.ravel())) == pytest.approx(c)


def test_a_displaced_ground_state_projects_on_a_coherent_state():
    basis = hv.Basis((1, 2, 3), 12)
    c = basis.project(lambda x, y, z: (6 / np.pi**3) ** 0.25 * np.exp(-((x - 2) ** 2 + 2 * y**2 + 3 * z**2) / 2))
    n_x, others = basis.modes[:, 0], basis.modes[:, 1:].sum(axis=1)
    assert c == pytest.approx((others == 0) * np.sqrt(np.exp(-2) * 2.0**n_x / special.factorial(n_x)), abs=1e-12)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda basis: basis.to_grid([1, 2], [0], [0], [0]), "one coefficient for each mode"),
        (lambda basis: basis.to_grid(["1"], [0], [0], [0]), "array of numbers"),
        (lambda basis: basis.to_grid([1], [0], np.zeros((2, 2)), [0]), "y must be a 1-D axis"),
        (lambda basis: basis.to_grid([1], [0], [0], [np.nan]), "z must hold only finite real"),
        (lambda basis: basis.to_grid([1], [1j], [0], [0]), "x must hold only finite real"),
        (lambda basis: basis.project(np.ones(3)), "takes a function"),
        (lambda basis: basis.project(lambda x, y, z: None), "finite numbers"),
        (lambda basis: basis.project(lambda x, y, z: x + np.inf), "finite numbers"),
        (lambda basis: basis.project(lambda x, y, z: x.ravel()), "must broadcast"),
        (lambda basis: hv.Basis((1, 1, 1), 2, threads=0), "threads must be"),
    ],
)
def test_bad_input_to_a_basis_is_refused_with_its_cause(call, message):
    with pytest.raises(hv.InputError, match=message):
        call(hv.Basis((1, 1, 1), 2))


@pytest.mark.parametrize("winding", [1, -1, 2])
def test_a_centred_vortex_has_its_winding_in_angular_momentum_per_atom(winding):
    basis = hv.Basis((0.7, 0.7, 2.0), 16)
    c = hv.imprint(basis, basis.thomas_fermi(0.05, 7), [0], [winding])
    assert observables.angular_momentum(basis, c) / observables.atoms(c) == pytest.approx(winding, abs=1e-3)


def test_angular_momentum_and_beam_energy_in_a_triaxial_trap_agree_with_a_grid():
    basis, x = hv.Basis((0.7, 1.6, 1.0), 6), np.linspace(-8, 8, 64)
    c, cell = random_field(basis), (x[1] - x[0]) ** 3
    psi = (c @ mode_functions(basis, [x] * 3)).reshape(64, 64, 64)
    k = 2j * np.pi * np.fft.fftfreq(64, x[1] - x[0])
    by_x, by_y = (
        np.fft.ifft(np.fft.fft(psi, axis=a) * k.reshape(shape), axis=a) for a, shape in ((0, (-1, 1, 1)), (1, (-1, 1)))
    )
    turned = -1j * (x[:, None, None] * by_y - x[:, None] * by_x)
    assert observables.angular_momentum(basis, c) == pytest.approx(np.vdot(psi, turned).real * cell, rel=1e-6)
    in_beam = np.sum(3.0 * np.exp(-2 * (x[:, None, None] ** 2 + x[:, None] ** 2) / 1.2**2) * np.abs(psi) ** 2) * cell
    assert basis.beam(3.0, 1.2, "double").energy(c) == pytest.approx(in_beam, rel=1e-6)
    assert observables.Plane(basis, x, x).column_density(c).sum() * cell ** (2 / 3) == pytest.approx(
        observables.atoms(c)
    )


def test_the_condensate_is_found_whatever_its_phase_and_the_thermal_atoms():
    rng = np.random.default_rng(1)
    samples = (rng.normal(size=(32, 500, 2)) @ [1, 1j]) * 2  # 4000 thermal atoms.
    samples[:, 0] = np.sqrt(1000) * np.exp(2j * np.pi * rng.random(32))
    assert observables.condensate_atoms(samples) == pytest.approx(1000, rel=0.02)
    assert np.linalg.eigvalsh(samples.conj() @ samples.T)[-1] / 32 > 1100  # The plain estimate is biased.


@pytest.mark.parametrize("flat", [False, True])
def test_a_frame_s_quick_totals_equal_those_from_the_gradients(flat):
    basis = hv.Basis((0.8, 1.1, 1.25), 11)
    if flat:
        basis = hv.FlatBasis((9, 7), 4.2, walls=lambda x, y: 3 * np.exp(-(x**2) - (y - 1) ** 2))
    c = random_field(basis)
    gradient = basis.energies * c + 0.15 * basis.plain_cubic(c) + basis.wall_term(c)
    assert observables.energy(basis, c, 0.3, np.complex64) == pytest.approx(np.vdot(c, gradient).real, rel=1e-6)
    assert hv.angular_momentum(basis, c) == pytest.approx(np.vdot(c, basis.angular_momentum_gradient(c)).real)


@pytest.mark.parametrize("frequencies, cutoff", [*SHAPES.values(), ((1, 1, 1), 26)], ids=[*SHAPES, "several slabs"])
def test_each_mode_s_mean_field_is_its_average_of_the_density(frequencies, cutoff):
    basis = hv.Basis(frequencies, cutoff)
    c, rules = random_field(basis), basis.rules(2, -1, factors=4)
    density = np.abs(basis.to_grid(c, *(nodes for nodes, _ in rules))) ** 2
    squares = [basis.functions(axis, nodes) ** 2 * weights for axis, (nodes, weights) in enumerate(rules)]
    expected = np.einsum("xyz,ix,jy,kz->ijk", density, *squares, optimize=True)[tuple(basis.modes.T)]
    shift, peak = basis.mean_field(c, -2.0)
    assert shift == pytest.approx(-2 * expected, rel=1e-12) and peak == pytest.approx(2 * density.max(), rel=1e-12)
