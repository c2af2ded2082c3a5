"""The shape of the source: its folders import one way, and no files import each other in a circle."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def used_paths(tree):
    """Gives each path in the body of a Rust `use`, as a list of names."""
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        tree = tree.replace(group[0], ",".join(group[1] + part for part in group[2].split(",") if part), 1)
    return [path.split("::") for path in tree.split(",")]


def uses(file, prefix=""):
    code = file.read_text().split("#[cfg(test)]\nmod tests {")[0]
    trees = re.findall(rf"^{prefix}use ([^;]*);", code, re.MULTILINE)
    return [path for tree in trees for path in used_paths(re.sub(r" as \w+|\s", "", tree))]


def module_file(folder):
    return next(
        (file for file in (folder.with_suffix(".rs"), folder / "mod.rs", folder / "lib.rs") if file.exists()), None
    )


def home_of(path, file, source):
    """Gives the file that defines what `file` imports by this path, or None if another crate does."""
    folder = file.parent if file.stem in ("mod", "lib") else file.with_suffix("")
    if path[0] not in ("crate", "super") and not module_file(folder / path[0]):
        return None
    for name in path:
        step = {"crate": source, "super": folder.parent}.get(name, folder / name)
        if not module_file(step):
            here = module_file(folder)
            passed_on = [each for each in uses(here, r"pub(?:\(\w+\))? ") if each[-1] == name]
            return home_of(passed_on[0], here, source) if passed_on else here
        folder = step
    return module_file(folder)


def rust_imports(source):
    files = [file for file in source.rglob("*.rs") if file.stem not in ("tests", "testing")]
    return {file: {home_of(path, file, source) for path in uses(file)} - {None, file} for file in files}


def assert_no_circle(imports):
    # The files of a folder may use what its own mod.rs defines, since together they are one module.
    outward = {
        file: {used for used in all_used if not (used.name == "mod.rs" and used.parent in file.parents)}
        for file, all_used in imports.items()
    }
    graphlib.TopologicalSorter(outward).prepare()


@pytest.mark.parametrize("source", ["src", "python/src"])
def test_no_rust_files_import_each_other(source):
    imports = rust_imports(ROOT / source)
    assert sum(map(len, imports.values())) > len(imports)
    assert_no_circle(imports)


def test_a_planted_circle_is_seen_through_a_name_that_is_passed_on(tmp_path):
    (tmp_path / "lib.rs").write_text("mod a;\nmod b;\npub use a::One;\n")
    (tmp_path / "a.rs").write_text("use crate::{b::Two, b};\n")
    (tmp_path / "b.rs").write_text("use super::One;\n")
    with pytest.raises(graphlib.CycleError):
        assert_no_circle(rust_imports(tmp_path))


def test_each_folder_uses_only_those_above_it():
    source = ROOT / "src"
    order = re.findall(r"^(?:pub )?mod (\w+);", (source / "lib.rs").read_text(), re.MULTILINE)

    def place(file):
        return order.index(file.relative_to(source).parts[0].removesuffix(".rs"))

    imports = rust_imports(source)
    assert [(file, used) for file in imports for used in imports[file] if place(used) > place(file)] == []


def test_no_back_end_uses_another():
    def back_end(file):
        parts = file.relative_to(ROOT / "src").parts
        return parts[1] if parts[0] == "backend" and len(parts) > 2 else None

    pairs = {
        (back_end(file), back_end(used)) for file, all_used in rust_imports(ROOT / "src").items() for used in all_used
    }
    assert [(one, other) for one, other in pairs if one and other and one != other] == []


def test_no_python_modules_import_each_other():
    def imported(file):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = file.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                yield from (path.with_suffix(".py") for path in [base, *(base / each.name for each in node.names)])

    assert_no_circle({file: set(imported(file)) for file in (ROOT / "python/misreport").rglob("*.py")})
