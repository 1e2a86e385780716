"""The examples in the README and in `docs/` run as written.

A page's ```python blocks share one namespace. A ```text block directly after one shows what it prints. In a
```console block, each `$ signofrac ...` line is run, and the lines below it show what that prints. The lines
shown must appear in the output, in that order. There, `...` stands for any text, numbers may differ by the
solver's gap, and times, node counts and gaps may differ freely. A command must exit with 0, unless the page
shows its `error:`. A block whose first line is a comment with just a file name, such as `# beam.mod`, is
saved under that name. Blocks in other languages (```sh, ```py) are not run.
"""

import importlib
import math
import re
import shlex
import shutil
import sys
import types
from pathlib import Path

import pytest

from signofrac.cli import main

ROOT = Path(__file__).resolve().parent.parent
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# ([\w-]+\.(?:mod|dat|csv))\n")
NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?"
VARYING = re.compile(rf'{NUMBER} (?:nodes?|m?s|MB)\b|\(gap {NUMBER}\)|"(?:gap|nodes|seconds)": {NUMBER}')
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    if re.search(r"^```(python|console)$", page.read_text("utf-8"), re.MULTILINE)
]
EARLIER_PAGES = sorted((ROOT / "tests" / "fixtures").glob("*/examples/*.txt"))


def line_matches(shown, printed):
    shown, printed = (" ".join(VARYING.sub("~", line).split()) for line in (shown, printed))
    pieces = re.split(rf"(\s*\.\.\.\s*|{NUMBER})", shown)
    pattern = "".join(
        re.escape(piece) if k % 2 == 0 else ".*?" if "..." in piece else f"({NUMBER})"
        for k, piece in enumerate(pieces)
    )
    found = re.fullmatch(pattern, printed)
    numbers = [piece for piece in pieces[1::2] if "..." not in piece]
    return found is not None and all(
        math.isclose(float(a.replace(",", "")), float(b.replace(",", "")), rel_tol=1e-3, abs_tol=2e-5)
        for a, b in zip(numbers, found.groups(), strict=True)
    )


def run_console(block, capsys):
    for example in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *shown = example.splitlines()
        program, *arguments = shlex.split(command, comments=True)
        if Path(program).name != "signofrac":
            continue
        target = None
        if ">" in arguments:
            *arguments, _, target = arguments
        capsys.readouterr()
        code = main(arguments)
        out, err = capsys.readouterr()
        if target:
            Path(target).write_text(out, "utf-8")
        assert code == (2 if any("error:" in line for line in shown) else 0), f"$ {command}\n{out}{err}"
        check_output(f"$ {command}", shown, out + err)


def check_output(source, shown, output):
    printed = iter(output.splitlines())
    for line in shown:
        if line.strip() not in ("", "..."):
            found = any(line_matches(line, candidate) for candidate in printed)
            assert found, f"{source}\ndoes not print\n{line}\nbut\n{output}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    run_page(page, tmp_path, monkeypatch, capsys)


@pytest.mark.parametrize("page", EARLIER_PAGES, ids=lambda page: f"{page.parts[-3]}/{page.name}")
def test_the_python_examples_of_earlier_manuals_run(page, tmp_path, monkeypatch, capsys):
    run_page(page, tmp_path, monkeypatch, capsys)


def run_page(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    module = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    text = page.read_text("utf-8")
    code, code_end = "", 0
    for block in BLOCK.finditer(text):
        language, body = block.groups()
        if named := FILE_NAME.match(body):
            Path(named[1]).write_text(body, "utf-8")
        elif language == "python":
            lines_above = text.count("\n", 0, block.start(2))  # a traceback then points into the page
            capsys.readouterr()
            exec(compile("\n" * lines_above + body, page, "exec"), vars(module))
            code, code_end = body, block.end()
        elif language == "text" and not text[code_end : block.start()].strip():
            check_output(code, body.splitlines(), capsys.readouterr().out)
        elif language == "console":
            run_console(body, capsys)


@pytest.mark.parametrize(
    ("shown", "printed", "same"),
    [
        ("effort  1 node in 0.01 s", "effort    1,207 nodes in 3.5 s", True),
        ("bound  6059.5 (gap 3e-05)", "bound  6059.714 (gap 0)", True),
        ("i_beam  optimal  ...  ok", "i_beam optimal 0.013 17 ok", True),
        ("objective  6059.7", "objective  6100", False),
        ("objective  3", "objective  -3", False),
        ("status  optimal", "status  limit", False),
    ],
)
def test_shown_output_is_compared_up_to_what_varies(shown, printed, same):
    assert line_matches(shown, printed) == same


def test_the_files_named_for_contributors_exist():
    for name in re.findall(r"`([\w/]+/\w+\.py)`", (ROOT / "docs" / "contributing.md").read_text("utf-8")):
        assert (ROOT / name).is_file() or (ROOT / "signofrac" / name).is_file(), name


def test_links_lead_to_files():
    for page in [ROOT / "README.md", ROOT / "models" / "README.md", *(ROOT / "docs").rglob("*.md")]:
        prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", page.read_text("utf-8")))
        for target in re.findall(r"\]\(([^)#:]+)[)#]", prose):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


@pytest.mark.parametrize("module", ["signofrac", "signofrac.gpkit", "signofrac.pyomo", "signofrac.sympy"])
def test_the_api_page_has_every_public_name(module):
    listed = re.findall(r"^::: (\S+)$", (ROOT / "docs/reference/api.md").read_text("utf-8"), re.MULTILINE)
    assert {f"{module}.{name}" for name in importlib.import_module(module).__all__} - set(listed) == set()
