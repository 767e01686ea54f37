"""The reference is complete: every public name, parameter, C++ field and warning's code is described."""

import ast
import dataclasses
import inspect
import re
import runpy

import pytest

import causalci as cc
from support import ROOT

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (cc, cc.simulate, cc.study)
    for name in module.__all__
}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
WITHOUT_A_SOURCE = re.compile(
    r"causalci\.(study\..*|simulate\.((linear|stressed)_model|mixed|curved|experiments|regimes)|available_methods|cmake_dir|example_path|read_table"
    r"|shared_keywords)"
)


def sections(value):
    _, *parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(value) + "\n", flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_its_parameters_result_example_and_source(name):
    found = sections(FUNCTIONS[name])
    headings = re.findall(r"^(\w.*)\n +\S", found.get("Parameters", ""), flags=re.MULTILINE)
    described = [parameter for heading in headings for parameter in heading.split(", ")]
    assert sorted(described) == sorted(inspect.signature(FUNCTIONS[name]).parameters)
    assert re.match(r"\S.*\n +\S", found["Returns"])
    assert ">>>" in found["Examples"]
    assert "References" in found or WITHOUT_A_SOURCE.fullmatch(name)


@pytest.mark.parametrize("name", [name for name, value in PUBLIC.items() if dataclasses.is_dataclass(value)])
def test_a_class_names_each_of_its_fields(name):
    words = set(re.findall(r"\w+", " ".join(kind.__doc__ or "" for kind in PUBLIC[name].__mro__)))
    assert [
        field.name for field in dataclasses.fields(PUBLIC[name]) if field.name[0] != "_" and field.name not in words
    ] == []


def test_the_generated_pages_hold_every_public_name():
    entries = []
    for text in runpy.run_path(str(ROOT / "docs" / "_site" / "api_pages.py"))["pages"]().values():
        module = re.search(r"currentmodule:: (\S+)", text)[1]
        entries += [f"{module}.{name}" for name in re.findall(r"(?:auto\w+|py:data):: (\w+)", text)]
    assert sorted(entries) == sorted(PUBLIC)


def test_every_field_of_a_public_struct_has_a_comment():
    field = re.compile(r"  (?!enum |using |friend |return |static )[\w:]+(<.*>)?[*&]? [\w, ]+( = .*|\{.*\})?;( *//.*)?")
    fields, bare = 0, []
    for header in (ROOT / "cpp" / "include" / "causalci").glob("*.hpp"):
        for body in re.findall(r"^struct [^;\n]*\{\n(.*?)^\};", header.read_text(), flags=re.DOTALL | re.MULTILINE):
            lines = body.splitlines()
            for above, line in zip(["", *lines], lines, strict=False):
                if field.fullmatch(line):
                    fields += 1
                    if "//" not in line and not above.lstrip().startswith("//"):
                        bare.append(f"{header.name}:{line}")
    assert fields > 200
    assert bare == []


def python_codes():
    """The first argument of `data_note` or `Diagnostic`, and any text assigned to a variable `code`."""
    for path in (ROOT / "python" / "causalci").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("data_note", "Diagnostic") and node.args:
                if isinstance(node.args[0], ast.Constant):
                    kinds = [ast.unparse(item.value).strip("'") for item in node.keywords if item.arg == "kind"]
                    yield node.args[0].value, "data" if node.func.id == "data_note" else [*kinds, "contradiction"][0]
            elif isinstance(node, ast.Assign) and (found := re.match(r"code\b.* = \(?'(\w+)'", ast.unparse(node))):
                yield found[1], "data"


def cpp_codes():
    """Text assigned to `code`, or a snake_case text that opens a braced list or a `Doubt`."""
    pattern = r'\.code = "(\w+)"|(?:(?:Diagnostic|return |push_back\(\s*|,\s+)\{|Doubt \w+\()\s*"([a-z]+_[a-z_]+)",'
    for path in (ROOT / "cpp" / "src").rglob("*.[ch]pp"):
        yield from ("".join(groups) for groups in re.findall(pattern, path.read_text()))


def test_the_list_of_codes_is_that_of_the_sources():
    page = (ROOT / "docs" / "diagnostics.md").read_text()
    rows = re.findall(r"^\| `(\w+)` \| (contradiction|caution|limit|data) \| .+ \| .+ \|$", page, flags=re.MULTILINE)
    from_python = set(python_codes())
    assert sorted(code for code, _ in rows) == sorted({code for code, _ in from_python} | set(cpp_codes()))
    assert from_python <= set(rows)
