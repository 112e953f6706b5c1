"""The `hpcvortex` command. Each subcommand is imported only when it runs, so that `--help` is immediate."""

import argparse
import importlib
from pathlib import Path

import hpcvortex
from hpcvortex import arguments
from hpcvortex.errors import run_command


def _add_image(image: argparse.ArgumentParser) -> None:
    add, number = image.add_argument, arguments.number
    add("--flight-s", type=number(0, 100), required=True, metavar="T", help="the time of flight; 0 is in the trap")
    arguments.add_choice_of_fields(image, "pictures")
    add("--axis", choices=("x", "y", "z"), default="z", help="the line of sight (default: z, along the vortex)")
    for flag, kind, metavar, words in (
        ("--resolution-um", number(0, 1e4), "W", "the full width at half maximum of the lens's blur (default: none)"),
        ("--pixel-um", number(1e-3, 1e4), "W", "a pixel's width at the atoms (default: fine enough for the field)"),
        ("--view-um", number(1e-2, 1e6), "W", "the picture's width (default: the whole gas)"),
        ("--cross-section-um2", number(1e-8, 1e3), "S", "an atom's cross-section (default: the resonant one)"),
        ("--photons", number(1, 1e12), "N", "the count in a pixel without atoms, which sets the noise (default: none)"),
    ):
        add(flag, type=kind, default=0.0, metavar=metavar, help=words)
    add("--seed", type=arguments.seed, default=1, metavar="N", help="the seed of the photon noise (default: 1)")


def _add_spectra(spectra: argparse.ArgumentParser) -> None:
    arguments.add_choice_of_fields(spectra, "spectra")


def _add_compare(compare: argparse.ArgumentParser) -> None:
    compare.add_argument("results", type=arguments.path, metavar="RESULTS.h5", help="the results file")
    compare.add_argument(
        "counts", type=arguments.path, metavar="COUNTS.csv", help="a table with the columns hold_s, shots, with_vortex"
    )
    arguments.add_output_folder(compare, "overlay")
    compare.add_argument(
        "--point", type=int, metavar="N", help="the point, as `status` numbers them (default: the middle of the scan)"
    )
    compare.add_argument("--no-band", action="store_true", help="leave out the scan's other temperatures and atoms")
    compare.add_argument(
        "--pictures",
        type=arguments.path,
        metavar="DIR",
        help="predict from the vortices that are visible in this folder of `hpcvortex image`, not from the tracker",
    )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hpcvortex",
        description="Vortex lifetimes in a warm Bose-Einstein condensate.",
        epilog="To run a job: mpirun -n 64 python -m hpcvortex.sweep JOB.toml -o RESULTS.h5",
    )
    parser.add_argument("--version", action="version", version=f"hpcvortex {hpcvortex.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, reads_results: bool = False) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary[0].upper() + summary[1:] + ".")
        if reads_results:
            added.add_argument(
                "results",
                nargs="?",
                type=arguments.path,
                default=Path("results.h5"),
                metavar="RESULTS.h5",
                help="the results file (default: results.h5)",
            )
        return added

    arguments.add_job(command("plan", "show a job's parameters, warnings and cost, without running it"))
    command("status", "show how far a sweep has come", reads_results=True)

    analyse = command("analyse", "write tables and figures, and print the lifetimes", reads_results=True)
    arguments.add_output_folder(analyse, "figures")
    analyse.add_argument(
        "--tolerance",
        type=int,
        metavar="LENGTHS",
        help="the mask ignores singularities this many healing lengths from the core: 0, 2, 4, 6 (default) or 8",
    )

    analyse.add_argument(
        "--all-figures",
        action="store_true",
        help="draw every point's and every family's own figures, however many; a large sweep otherwise gets a few",
    )

    merge = command("merge", "join results files into a new, compressed one")
    merge.add_argument("inputs", nargs="+", type=arguments.path, metavar="RESULTS.h5", help="the files to join")
    merge.add_argument(
        "-o",
        "--output",
        type=arguments.path,
        required=True,
        metavar="MERGED.h5",
        help="the file to write, which must not exist yet",
    )
    merge.add_argument("--no-fields", action="store_true", help="leave out the stored fields")

    _add_compare(command("compare", "draw counted shots on the predicted survival, and say how well they agree"))

    check = command(
        "check", "test whether the step, the precision or the cutoff moves one point; runs under mpirun too"
    )
    arguments.add_job(check)
    arguments.add_run_options(check, "check.h5")
    check.add_argument(
        "--point", type=int, default=1, metavar="N", help="the point, as `plan` numbers them (default: 1)"
    )
    check.add_argument(
        "--trajectories", type=int, default=12, metavar="N", help="how many to run of each variant (default: 12)"
    )

    movie = command("movie", "animate one trajectory's density and phase", reads_results=True)
    movie.add_argument(
        "-o",
        "--output",
        type=arguments.path,
        default=Path("movie.gif"),
        metavar="MOVIE.gif",
        help="a .gif, or an .mp4 if ffmpeg is installed (default: movie.gif)",
    )
    movie.add_argument(
        "--point", type=int, default=1, metavar="N", help="the point, as `status` numbers them (default: 1)"
    )
    movie.add_argument(
        "--trajectory", type=int, metavar="ROW", help="its row, from 0 (default: the first that has fields)"
    )
    _add_image(command("image", "picture the whole gas after a time of flight; runs under mpirun too", True))
    _add_spectra(command("spectra", "write the momentum distribution, g1(r) and the kinetic energy's spectrum", True))
    return parser


def _run() -> int:
    given = _parser().parse_args()
    return importlib.import_module(f"hpcvortex.commands.{given.command}").run(given)


def main() -> int:
    return run_command(_run)
