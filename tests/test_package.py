"""The package as a whole: its promises, its layers and its start-up."""

import ast
import graphlib
import inspect
import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import mne_hht

ROOT = Path(mne_hht.__file__).parent
LAYERS = [
    "_utils",
    "sift",
    "permutation",
    "_mne",
    "viz",
    "imf",
    "design",
    "validation",
    "spectral",
    "significance",
    "waveform",
    "connectivity",
    "ses",
    "contrasts",
    "study",
    "effects",
    "decoding",
    "cli",
]


def imports(path, everywhere=False):
    """Yield the modules that a file imports when it is loaded, by their full names."""
    package = path.relative_to(ROOT.parent).parts[:-1]
    tree = ast.parse(path.read_text(encoding="utf-8"))
    for node in ast.walk(tree) if everywhere else tree.body:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            for alias in node.names:
                yield ".".join(filter(None, [*base, node.module, alias.name]))


def test_imports_point_one_way_and_use_only_public_names_of_mne():
    for path in ROOT.rglob("*.py"):
        layer = path.relative_to(ROOT).parts[0].removesuffix(".py")
        # EpochsIMF offers some functions of ``waveform`` as methods.
        inner = path != ROOT / "imf" / "container.py"
        for name in imports(path, everywhere=inner):
            top, *rest = name.split(".")
            if top in ("mne", "mne_connectivity"):
                assert not any(part.startswith("_") for part in rest), (path, name)
            if top == "mne_hht" and rest[0] in LAYERS and layer in LAYERS:
                assert LAYERS.index(rest[0]) <= LAYERS.index(layer), (path, name)


def test_the_packages_of_arrays_load_no_mne():
    files = [*(ROOT / "sift").glob("*.py"), *(ROOT / "permutation").glob("*.py")]
    code = f"import sys, {', '.join(map(module_name, files))}; print(*sys.modules)"
    assert "mne" not in run_python(code).stdout.split()


def module_name(path):
    return ".".join(path.relative_to(ROOT.parent).with_suffix("").parts)


def test_no_files_import_each_other_in_a_circle():
    # Imports inside functions count too.
    modules = {module_name(path): path for path in ROOT.rglob("*.py")}
    graph = {}
    for module, path in modules.items():
        names = set(imports(path, everywhere=True))
        names |= {name.rpartition(".")[0] for name in names}
        graph[module] = names & set(modules)
    assert "mne_hht.waveform.trend" in graph["mne_hht.imf.container"]
    graphlib.TopologicalSorter(graph).prepare()


def test_the_command_enters_effects_by_its_door():
    from mne_hht import effects

    used = {
        name.removeprefix("mne_hht.effects.")
        for path in (ROOT / "cli").rglob("*.py")
        for name in imports(path, everywhere=True)
        if name.startswith("mne_hht.effects")
    }
    assert "plan_search" in used and used <= set(effects.__all__)


@pytest.mark.parametrize(
    "reader", ["words", "methods", "picture", "containers", "file_format"]
)
def test_what_a_user_sees_of_effects_comes_from_the_record_alone(reader):
    names = list(imports(ROOT / "effects" / "result" / f"{reader}.py", everywhere=True))
    assert any(".result.record." in name for name in names)
    assert not [
        n for n in names if re.search(r"\.(question|units|analysis|model)\.", n)
    ]


def test_no_code_asks_for_a_measure_by_its_name():
    from mne_hht.effects import MEASURES

    for path in [*(ROOT / "effects").rglob("*.py"), *(ROOT / "cli/find").glob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Compare):
                constants = (
                    n.value for n in ast.walk(node) if isinstance(n, ast.Constant)
                )
                assert set(MEASURES).isdisjoint(constants), (path, node.lineno)


def test_no_two_classes_share_a_name():
    names = Counter(
        name
        for path in ROOT.rglob("*.py")
        for name in re.findall(
            r"(?m)^class ([A-Z]\w*)", path.read_text(encoding="utf-8")
        )
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_only_the_package_imf_knows_how_imfs_are_held():
    for path in ROOT.rglob("*.py"):
        if path.parent.name != "imf":
            nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            used = {
                node.attr
                for node in nodes
                if isinstance(node, ast.Attribute)
                # An object's own attributes, and LLVM's instruction of that name
                and ast.unparse(node.value) not in ("self", "builder")
            }
            assert not used & {"store", "_store", "_decomposition"}, path


def public_objects(module=mne_hht):
    for name in module.__all__:
        member = getattr(module, name)
        if inspect.ismodule(member):
            yield from public_objects(member)
        else:
            yield f"{module.__name__}.{name}", member


def describe(name, member):
    """Yield a line for a public name, and for each of a class's own public members."""
    # Users construct the estimators, but never the containers.
    users_call_it = not inspect.isclass(member) or hasattr(member, "fit")
    if inspect.isclass(member):
        for attribute, value in vars(member).items():
            if not attribute.startswith(("_", "set_")):
                yield from describe(f"{name}.{attribute}", value)
    if callable(member) and users_call_it:
        signature = inspect.signature(member)
        bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
        name += str(
            signature.replace(parameters=bare, return_annotation=signature.empty)
        )
    yield name


def test_the_public_surface_is_the_promised_one():
    # Lines of that file may be added, or gain keyword-only arguments; no more.
    promised = Path(__file__).with_name("public_api.txt").read_text().splitlines()
    assert (
        sorted(line for item in public_objects() for line in describe(*item))
        == promised
    )


def test_the_manual_lists_every_public_name():
    listed = (Path(__file__).parents[1] / "doc" / "api.rst").read_text().split()
    for name, _ in public_objects():
        assert name.removeprefix("mne_hht.") in listed


def test_every_parameter_is_documented_and_no_placeholder_is_left():
    for name, member in public_objects():
        members = vars(member).items() if inspect.isclass(member) else ()
        methods = [value for key, value in members if not key.startswith(("_", "set_"))]
        for each in filter(inspect.isfunction, [member, *methods]):
            listed = " ".join(re.findall(r"(?m)^ *(\S.*?) : ", each.__doc__))
            wanted = set(inspect.signature(each).parameters) - {"self", "options"}
            assert wanted <= set(re.findall(r"\w+", listed)), (name, each)
        assert "%(" not in member.__doc__, name


def run_python(code, **env):
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=os.environ | env, capture_output=True, text=True, check=True
    )


def test_importing_loads_nothing_heavy():
    modules = run_python(
        "import sys, mne_hht; mne_hht.tfr_hht; print(*sys.modules)"
    ).stdout.split()
    assert not {
        "mne_connectivity",
        "sklearn",
        "pandas",
        "h5py",
        "matplotlib.pyplot",
    } & set(modules)


@pytest.mark.parametrize("cache", ["writable", "none"])
def test_compiling_is_announced_and_needs_no_writable_folder(cache, tmp_path):
    code = (
        "import mne, numba.core.caching, numpy\n"
        # Without any place for its cache, numba raises as it does on a read-only disk.
        + (
            "numba.core.caching.CacheImpl._locator_classes = []\n"
            if cache == "none"
            else ""
        )
        + "from mne_hht.sift.stopping import StopRule, meets_sd\n"
        "print(meets_sd(numpy.ones(2), numpy.ones(9), StopRule(2, 1, 0.3)))"
    )
    first, second = (
        run_python(code, NUMBA_CACHE_DIR=str(tmp_path)).stdout for _ in range(2)
    )
    assert "Compiling" in first and first.endswith("True\n")
    assert ("Compiling" in second) == (cache == "none")
