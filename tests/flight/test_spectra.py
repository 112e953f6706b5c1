"""The momentum distribution, g₁(r) and the kinetic energy's spectrum, against exact answers."""

import csv
import math

import numpy as np
import pytest
from helpers import command, random_field
from scipy.special import j0

import hpcvortex as hv
from hpcvortex.analysis.pictures import spectra
from hpcvortex.analysis.pictures.kept_fields import kept_fields

HARMONIC = hv.Basis((1, 1.2, 2), 7)
CELL = hv.FlatBasis((9, 7), 3.2)
DISC = hv.FlatBasis((11, 11), 3.2, walls=lambda x, y: 3 * (1 + np.tanh((np.hypot(x, y) - 4) / 0.5)))
PARTS = "incompressible", "compressible", "quantum_pressure"


def total(found, name):
    return getattr(found, name).mean.sum() * found.k[1]


def kinetic_energy(basis, c):
    """All of ε − V. The potential's part comes from a quadrature that is exact for it."""
    grid = basis.quadrature()
    weights = math.prod(np.ix_(*grid.weights))
    return np.abs(c) ** 2 @ basis.energies - (weights * grid.trap * np.abs(basis.to_grid(c, *grid.axes)) ** 2).sum()


@pytest.mark.parametrize("basis", [HARMONIC, CELL, DISC])
def test_the_three_parts_add_up_to_the_kinetic_energy_and_the_momenta_to_the_atoms(basis):
    c = random_field(basis)
    found = hv.spectra(basis, c)
    assert sum(total(found, part) for part in PARTS) == pytest.approx(kinetic_energy(basis, c), rel=1e-7)
    assert total(found, "atoms") == pytest.approx(np.vdot(c, c).real, rel=1e-7)
    assert found.g1.mean[0] == pytest.approx(1) and np.isnan(found.g1.error).all()
    if not basis.has_walls:  # This field fills its walls, and so ends abruptly at the cell's edge.
        assert found.atoms.mean[found.k > 1.4 * found.cutoff_k].sum() < 1e-3 * found.atoms.mean.sum()


def test_an_oscillators_ground_state_has_gaussian_momenta_and_only_quantum_pressure():
    basis = hv.Basis((2, 2, 2), 20)
    found = hv.spectra(basis, 1.0 * (basis.energies < 3.5))
    momentum = np.exp(-(found.k**2) / 2) / (2 * np.pi) ** 1.5
    assert found.momentum.mean == pytest.approx(momentum, abs=0.08 * momentum[0])  # A shell is a step wide.
    assert found.g1.mean == pytest.approx(np.exp(-(found.r**2) / 2), abs=1e-4)
    assert [total(found, part) for part in PARTS] == pytest.approx([0, 0, 1.5], abs=1e-9)


@pytest.mark.parametrize("basis", [HARMONIC, CELL])
def test_a_flow_along_its_own_gradient_is_compressible(basis):
    """A sound wave in a cell, and a round cloud that breathes."""
    if basis.period:
        c = basis.project(lambda x, y, z: np.exp(0.05j * np.sin(2 * np.pi * (x / 9 + y / 7)) - z**2 / 2))
    else:
        basis = hv.Basis((1, 1, 1), 10)
        c = basis.project(lambda x, y, z: np.exp((0.03j - 0.5) * (x**2 + y**2 + z**2)))
    found = hv.spectra(basis, c)
    assert total(found, "incompressible") < 1e-3 * total(found, "compressible")


def test_vortex_cores_give_the_incompressible_part_a_tail_in_the_inverse_cube_of_k():
    """Near a core ψ = s r exp(iθ), so |w| = s. Its transform is 2πs/k², and E(k) = ½ (2πk) s²/k⁴ for each core."""
    sheet = hv.FlatBasis((240, 240), 1.45)

    def four_cores(x, y, z):
        return (np.sin(2 * np.pi * (x - 0.3) / 240) + 1j * np.sin(2 * np.pi * (y - 0.4) / 240)) * np.exp(-(z**2) / 2)

    found = hv.spectra(sheet, sheet.project(four_cores))
    tail = (found.k > 0.2) & (found.k < 0.6)
    slope_squared = (2 * np.pi / 240) ** 2 * math.sqrt(math.pi)
    ratios = found.incompressible.mean[tail] / (4 * np.pi * slope_squared / found.k[tail] ** 3)
    assert ratios.mean() == pytest.approx(1, abs=0.05)
    assert np.polyfit(np.log(found.k[tail]), np.log(found.incompressible.mean[tail]), 1)[0] == pytest.approx(
        -3, abs=0.15
    )


def test_an_ideal_gas_has_the_momenta_and_the_g1_of_its_occupations_within_the_errors():
    """A mode holds T/(ε − μ) atoms, and g₁(r) = Σ N J₀(kr)/Σ N. The control has a μ that is too low."""
    basis, random = hv.FlatBasis((12, 12), 2.4), np.random.default_rng(3)
    k = np.hypot(*basis.wavevectors.T)
    fields = random.normal(size=(150, len(k), 2)) @ [1, 1j] / np.sqrt(2 * (basis.energies - 0.3))
    found = hv.spectra(basis, fields)
    shells = np.maximum(1 - np.abs(found.k[:, None] - k) / found.k[1], 0) / found.k[1]
    inside = found.k < found.cutoff_k

    def misses(mu):
        atoms = 1 / (basis.energies - mu)
        g1 = j0(np.outer(found.r, k)) @ atoms / atoms.sum()
        of_atoms = (found.atoms.mean - shells @ atoms)[inside] / found.atoms.error[inside]
        return np.abs(of_atoms).max(), np.abs((found.g1.mean - g1)[1:] / found.g1.error[1:]).max()

    assert max(misses(0.3)) < 3.5 < min(misses(0.1))
    assert found.momentum.mean[0] == pytest.approx(found.atoms.mean[0] * found.k[1] * 144 / (2 * np.pi) ** 2)


@pytest.mark.parametrize("fields", [[], [[1, 2]], np.zeros(len(CELL.energies)), np.full(len(CELL.energies), np.nan)])
def test_fields_that_have_no_spectra_are_refused(fields):
    with pytest.raises(hv.InputError):
        hv.spectra(CELL, fields)


def test_the_command_gives_the_same_spectra_in_laboratory_units_and_marks_the_cutoff(tiny, tmp_path):
    log = command("spectra", tiny, "--point", 2, "--hold-s", 0, "-o", tmp_path)
    assert "no errors" in log and (tmp_path / "spectra_2.pdf").exists()
    point = hv.load(tiny).points[1]
    p, c = point.parameters, point.fields(0)[1][0]
    tables = {name: list(csv.DictReader((tmp_path / f"{name}.csv").open())) for name in ("momentum", "kinetic", "g1")}

    def column(table, name):
        return np.array([float(row[name]) for row in tables[table]])

    k = column("kinetic", "k_per_um")
    energy_nk = sum(column("kinetic", f"{part}_nk_um").sum() for part in PARTS) * k[1]
    assert energy_nk == pytest.approx(kinetic_energy(point.basis, c) * p.energy_unit_nk, rel=1e-5)
    assert column("momentum", "atoms_um").sum() * k[1] == pytest.approx(point.series("atoms", 0)[0], rel=1e-5)
    assert column("momentum", "density") @ (4 * np.pi * k**2) * k[1] == pytest.approx(np.vdot(c, c).real, rel=0.05)
    cutoff_k = math.sqrt(2 * p.cutoff) / p.length_unit_um
    assert (column("kinetic", "beyond_cutoff") == (k > cutoff_k)).all()
    assert (column("g1", "beyond_cutoff") == (column("g1", "r_um") < np.pi / cutoff_k)).all()


@pytest.mark.parametrize("count, title", [(6, ""), (16, "14 of 16 times; the tables have all")])
def test_the_figure_has_every_hold_time_or_says_that_it_has_not(tiny, count, title):
    point = hv.load(tiny).points[0]
    (first,) = spectra.measure(point, [kept_fields(point, 1)[0][:1]], map, lambda items, _: items)
    legend = spectra.draw(point, [first._replace(time_s=k / 100) for k in range(count)]).axes[2].get_legend()
    assert len(legend.get_texts()) - 1 == min(count, 14) and legend.get_title().get_text() == title
