"""Write the reference pages from the code. With --check, only say whether they are up to date.

Each page has a part between two marks, which is replaced. The rest of the page is written by hand.
"""

import argparse
import dataclasses
import functools
import inspect
import json
import re
import sys
import textwrap
import types
from pathlib import Path

import hpcvortex as hv
from hpcvortex import cli, sweep
from hpcvortex.analysis.output import view
from hpcvortex.analysis.overlay import comparison
from hpcvortex.analysis.pictures import picture_files, spectra
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.results import Results
from hpcvortex.analysis.views import VIEWS, lifetimes
from hpcvortex.gas import species
from hpcvortex.job import catalogue, codec
from hpcvortex.job.resolve import resolve
from hpcvortex.job.settings import KEYS, from_tables
from hpcvortex.job.variants import variants
from hpcvortex.model import shot_keys, stage_keys
from hpcvortex.parameters import Parameters
from hpcvortex.planning import Plan
from hpcvortex.store import layout

BEGIN = (
    "<!-- From here on this page is made from the code, by `make reference`. Change the code, and not these lines. -->"
)
END = "<!-- The part that is made from the code ends here. -->"
SECTIONS = ("gas", "trap", "sweep", "vortex", "run", "output", "shots", "beam", "stage", "python")
# The other methods of a basis serve the package itself, and may change.
BASIS_METHODS = ("cubic", "momentum", "project", "to_grid")
TASKS = {
    "Running a job": ("hv.run", "hv.plan", "Plan", "hv.InputError"),
    "Reading results": ("hv.load", "Results", "PointResults", "Parameters"),
    "A gas without a run": ("hv.kinetic_friction", "hv.estimate"),
    "Stepping a field": ("hv.Basis", "hv.FlatBasis", "hv.ground_state", "hv.imprint", "hv.evolve"),
    "Measuring a field": ("hv.vortices", "hv.angular_momentum", "hv.spectra", "hv.expand"),
}


def table(header, rows):
    """The last cell of each row is a meaning, which may not be empty."""
    lines = [header, ["---"] * len(header)]
    for row in rows:
        if not row[-1]:
            raise ValueError(f"{row[0]} has no meaning: give it one where the code declares it")
        lines.append([cell.replace("|", r"\|") for cell in row])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def meanings_table(heading, meanings):
    return table([heading, "Meaning"], ([f"`{name}`", sentence(words)] for name, words in meanings.items()))


def sentence(words):
    """With a capital, unless it starts with a symbol such as n(k) or reservoir_atoms."""
    return words[0].upper() + words[1:] if re.match(r"[a-z]{2,} |a ", words) else words


# Job keys.


def key_row(name, key):
    default = key.default_in_words or ("" if key.default is None else f"`{json.dumps(key.default)}`")
    return [f"`{name}`", default, key.meaning]


def keys():
    rows = {section: [] for section in SECTIONS}
    for name, key in (*KEYS.items(), *shot_keys.SPREADS.items()):
        if key.section:
            rows[key.section].append(key_row(name, key))
    rows["stage"] = [[f"`{name}`", *words] for name, words in stage_keys.MEANINGS.items()]
    for section in SECTIONS:
        yield "## `[[stage]]`" if section == "stage" else f"## `[{section}]`"
        if section in KEYS:
            yield f"{KEYS[section].meaning}."
        yield table(["Key", "Default", "Meaning"], rows[section])
    yield "## Species"
    yield table(["`species`", "Mass (u)", "State", "a (a₀)", "Source"], map(species_row, species.SPECIES))


def species_row(name):
    mass, length = species.SPECIES[name]
    if length is None:
        return [f"`{name}`", f"{mass:.4f}", "", "", "A Feshbach resonance sets it, so give `scattering_length_a0`"]
    state, source = species.SOURCES[name]
    return [f"`{name}`", f"{mass:.4f}", state, f"{length:g}", source]


# Commands. These read argparse's records, because its own help text differs from one Python to the next.


def argument_forms(action):
    """As the line of usage shows an argument, and as its table does."""
    value = "|".join(action.choices) if action.choices else action.metavar or ""
    value += " ..." * (action.nargs == "+")
    if not action.option_strings:
        return f"[{value}]" if action.nargs == "?" else value, f"`{value}`"
    forms = [f"{flag} {value}".strip() for flag in action.option_strings]
    return forms[0] if action.required else "", ", ".join(f"`{form}`" for form in forms)


def command(parser):
    actions = [action for action in parser._actions if action.dest != "help"]
    forms = [argument_forms(action) for action in actions]
    needed = [usage for usage, _ in forms if usage]
    yield f"## `{parser.prog}`"
    yield parser.description
    yield f"```text\n{' '.join([parser.prog, *needed, *['[OPTIONS]'] * (len(needed) < len(forms))])}\n```"
    yield meanings_table("Argument", {name.strip("`"): x.help for (_, name), x in zip(forms, actions, strict=True)})


def commands():
    yield from command(sweep._parser())
    subcommands = next(action for action in cli._parser()._actions if action.dest == "command")
    for parser in subcommands.choices.values():
        yield from command(parser)


# Python names.


def prose(text):
    """A docstring's words as Markdown, in which the star of ψ* would start an emphasis."""
    parts = re.split(r"(`[^`]*`)", text)
    parts[::2] = [re.sub(r"docs/(\w+\.md)", r"[\1](\1)", part.replace("*", r"\*")) for part in parts[::2]]
    return "".join(parts)


def docstring(thing):
    for paragraph in inspect.getdoc(thing).split("\n\n"):
        if paragraph.startswith(">>>"):
            yield f"```pycon\n{paragraph}\n```"
        elif paragraph.startswith(" "):
            yield f"```text\n{textwrap.dedent(paragraph)}\n```"
        elif re.match(r"[a-z_]+: ", paragraph):
            yield prose(re.sub(r"^([a-z_]+): ", r"- `\1`: ", paragraph, flags=re.M).replace("\n    ", "\n  "))
        else:
            yield prose(paragraph)


def signature(name, function):
    """Without its types, whose names depend on the versions of Python and NumPy."""
    given = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    plain = str(inspect.Signature([one.replace(annotation=one.empty) for one in given])).replace("Ellipsis", "...")
    if len(name + plain) > 80:
        plain = "(\n    " + re.sub(r"(.{50,}?,) ", "\\1\n    ", plain[1:-1]) + ",\n)"
    return f"```python\n{name}{plain}\n```"


def returned_names(function):
    kind = inspect.signature(function).return_annotation
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return getattr(kind, "_fields", [])


def described(level, name, thing):
    yield f"{'#' * level} `{name}`"
    if inspect.isfunction(thing) or thing in (hv.Basis, hv.FlatBasis):
        yield signature(name, thing.__init__ if inspect.isclass(thing) else thing)
    yield from docstring(thing.func if isinstance(thing, functools.cached_property) else thing)
    if inspect.isfunction(thing) and (names := returned_names(thing)):
        yield f"The result has the attributes {', '.join(f'`{name}`' for name in names)}."


def members(kind):
    if kind in (hv.Basis, hv.FlatBasis):
        return [name for name in BASIS_METHODS if hasattr(kind, name)]
    is_member = (property, functools.cached_property, types.FunctionType)
    return [name for name, member in vars(kind).items() if isinstance(member, is_member) and not name.startswith("_")]


def link_to(name):
    return f"[`{name}`](#{name.replace('.', '').lower()})"


def api():
    public = {f"hv.{name}": getattr(hv, name) for name in hv.__all__}
    public |= {kind.__name__: kind for kind in (Plan, Results, PointResults, Parameters)}
    if missing := public.keys() - {name for names in TASKS.values() for name in names}:
        raise ValueError(f"{', '.join(sorted(missing))} has no place on the page: add it to TASKS")
    yield table(["Task", "Names"], ([task, ", ".join(map(link_to, names))] for task, names in TASKS.items()))
    for task, names in TASKS.items():
        yield f"## {task}"
        for name in names:
            thing = public[name]
            yield from described(3, name, thing)
            for member in members(thing) if inspect.isclass(thing) else ():
                yield from described(4, f"{thing.__name__}.{member}", getattr(thing, member))


# CSV files.


def csv_file(name, contents):
    yield f"### `{name}.csv`"
    yield contents.about
    yield meanings_table("Column", contents.columns)


def columns():
    yield "## From `analyse`"
    yield (
        "Each row starts with these columns, which say what point it belongs to. Any [scanned keys](jobs.md#scans) "
        "follow them. `fits.csv` has no temperatures."
    )
    yield meanings_table("Column", view.PLACE)
    yield "Every file but `fits.csv` has these too. One with many rows for a point abridges the warnings."
    yield meanings_table("Column", view.ENDING)
    yield from csv_file("lifetimes", lifetimes.LIFETIMES)
    yield from csv_file("fits", lifetimes.FITS)
    for shown in VIEWS:
        for name, written in shown.tables.items():
            yield from csv_file(name, written.contents)
    yield "## From `compare`"
    yield from csv_file("comparison", comparison.CONTENTS)
    yield "## From `image`"
    yield from csv_file("visible", picture_files.VISIBLE)
    yield "## From `spectra`"
    yield "All three files have [the columns that name a point](#from-analyse), and these."
    yield meanings_table("Column", spectra.SHARED)
    for name, contents in spectra.TABLES.items():
        yield from csv_file(name, contents)


# The results file. Which datasets a point has depends on its job, so these jobs between them turn on every one.

HARMONIC = {
    "gas": {"species": "Rb87", "atoms": 2e4},
    "trap": {"frequencies_hz": [150, 150, 600]},
    "sweep": {"temperatures_tc": [0.75]},
}
FLAT = {"gas": {"species": "Na23", "mu_nk": 120}, "sweep": {"temperatures_nk": [300]}}
BOX = [[0 if 0 < x < 15 and 0 < y < 15 else 500 for y in range(16)] for x in range(16)]
JOBS = {
    "Every point": HARMONIC | {"vortex": {"winding": 0}, "output": {"fields": 0}},
    "One vortex": FLAT | {"trap": {"shape": "disc", "axial_hz": 690, "radius_um": 6}, "output": {"fields": 0}},
    "One vortex in a harmonic trap": HARMONIC | {"output": {"fields": 0}},
    "`fields`": HARMONIC,
    "`hold_times_s`": HARMONIC | {"output": {"hold_times_s": [0.01]}},
    "`vortex_lines`": HARMONIC | {"output": {"vortex_lines": True}},
    "`census`": HARMONIC | {"output": {"census": True}},
    "`growth`": HARMONIC | {"output": {"growth": True}},
    "`[shots]`": HARMONIC | {"shots": {"atoms": 0.1}},
    "`calibrate`": HARMONIC | {"gas": HARMONIC["gas"] | {"calibrate": True}},
    "A current": HARMONIC | {"vortex": {"winding": 2}, "beam": {"height_nk": 200, "waist_um": 2}},
    "A cell": FLAT | {"trap": {"shape": "cell", "axial_hz": 690, "size_um": 12}},
    "A pair": FLAT | {"trap": {"shape": "cell", "axial_hz": 690, "size_um": 12}, "vortex": {"pair_um": 3.6}},
    "Several vortices": HARMONIC | {"vortex": {"positions_um": [[-1, 0], [1, 0]]}},
    "Point vortices": {
        "gas": FLAT["gas"],
        "trap": {"shape": "disc", "axial_hz": 690, "radius_um": 30},
        "sweep": FLAT["sweep"] | {"theories": ["point-vortex"]},
        "output": {"hold_times_s": [1]},
    },
    "A map": FLAT | {"trap": {"shape": "map", "axial_hz": 690, "size_um": 14, "map": BOX}},
    "A map on a harmonic trap": HARMONIC | {"trap": HARMONIC["trap"] | {"size_um": 30, "map": BOX}},
    "`[python]`": HARMONIC
    | {
        "python": {
            "potential": {"name": "tilt", "source": "def tilt(x, y, z, t): return x"},
            "observe": {"name": "NAME", "source": "def NAME(field): return 0"},
        }
    },
}


@functools.cache
def sample_blocks():
    """A point of each of those jobs, under the words for when its datasets are stored."""
    found = {}
    for when, tables in JOBS.items():
        job = from_tables(tables)
        (found[when],) = layout.blocks_for(job, resolve(job)[0])
    plain = found["One vortex in a harmonic trap"]
    found["`check`"] = dataclasses.replace(plain, point=variants(plain.point)[0])
    return found


def dataset_rows():
    rows = {}
    for when, block in sample_blocks().items():
        for name, dataset in layout.datasets(block).items():
            units = "" if dataset.units == "1" else dataset.units
            row = [f"`{name}`", when, ", ".join(dataset.axes), units, sentence(dataset.description)]
            rows.setdefault((name, dataset.description), row)
    return rows.values()


def file_format():
    yield "### Attributes of the file"
    yield meanings_table("Name", layout.FILE_ATTRIBUTES)
    yield "### Datasets of a point"
    yield "The second column says which points have the dataset. One with the axes `row` and `time` is a *series*."
    yield table(["Name", "Stored with", "Axes", "Units", "Content"], dataset_rows())
    own = {geometry: codec.meanings(geometry) for geometry in catalogue.GEOMETRIES}
    shared = {
        name: words for name, words in own[catalogue.GEOMETRIES[0]].items() if all(name in x for x in own.values())
    }
    yield "### Attributes of a point"
    yield "Where stages change the reservoir, the trap or the beam, these are the values before the first stage."
    yield meanings_table("Name", shared | layout.BLOCK_ATTRIBUTES)
    for geometry, meanings in own.items():
        yield f"These depend on the trap. They are for: {', '.join(geometry.SHAPES)}."
        yield meanings_table("Name", {name: words for name, words in meanings.items() if name not in shared})


PAGES = {"keys.md": keys, "commands.md": commands, "api.md": api, "columns.md": columns, "format.md": file_format}


def renewed(page, blocks):
    before, rest = page.split(BEGIN)
    return before + "\n\n".join([BEGIN, *blocks, END]) + rest.split(END)[1]


def outdated(folder):
    """The pages that differ from the code, each with the text that it should have."""
    old = {name: (folder / name).read_text(encoding="utf-8") for name in PAGES}
    return {name: new for name, page in old.items() if (new := renewed(page, PAGES[name]())) != page}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    is_check, folder = parser.parse_args().check, Path(__file__).parent
    pages = outdated(folder)
    if is_check and pages:
        sys.exit(f"The code has changed since {', '.join(pages)} were made: run `make reference`.")
    for name, page in pages.items():
        (folder / name).write_text(page, encoding="utf-8", newline="\n")
        print(f"Wrote docs/{name}.")


if __name__ == "__main__":
    main()
