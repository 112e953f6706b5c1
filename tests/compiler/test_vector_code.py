"""The example and the table of docs/vector_code.md."""

import importlib
import re
import sys

import numpy as np
import pytest
from helpers import ROOT

from hpcvortex.compiler.simd import Emitter

PAGE = (ROOT / "docs/vector_code.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """Imported from a file, whose text names its compiled code in the cache. With `exec`, an edit would go unseen."""
    folder = tmp_path_factory.mktemp("vector_code")
    (folder / "vector_example.py").write_text(re.search(r"```python\n(.*?)```", PAGE, re.S)[1], encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield importlib.import_module("vector_example")
    del sys.modules["vector_example"]


@pytest.mark.parametrize("kind, tolerance", [(np.complex64, 1e-6), (np.complex128, 1e-14)])
def test_the_pages_kernel_equals_its_plain_twin(example, kind, tolerance):
    generator = np.random.default_rng(1)
    for size in (0, 1, 7, 8, 9, 101):
        psi = (generator.normal(size=size) + 1j * generator.normal(size=size)).astype(kind)
        found = example.cube(psi)
        assert found.dtype == kind
        np.testing.assert_allclose(found, abs(psi) ** 2 * psi, rtol=tolerance)


def test_the_page_lists_every_operation_of_the_emitter_and_no_other():
    table = PAGE.partition("## The emitter's operations")[2].partition("\n## ")[0]
    listed = set(re.findall(r"`(\w+)\(", " ".join(re.findall(r"^\| (.*?) \|", table, re.M))))
    assert listed == {name for name in vars(Emitter) if not name.startswith("_")}
