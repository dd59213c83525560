"""Mark an answer with a lesson's real tests, in this process and without a kernel."""

import ast
import json
import symtable
import textwrap
import warnings
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import demandlab as dl
from demandlab.teaching.checks import judge
from demandlab.teaching.verdicts import Verdict

ROOT = Path(__file__).parents[2]
MOST_LOOP_PASSES = 200_000


@dataclass(frozen=True)
class Check:
    """The arguments of one `dl.check`, kept so that what it expects is worked out only once."""

    names: str
    cases: tuple
    printed: object = None
    decimals: int | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Exercise:
    root: Path
    lesson: str
    name: str
    cells: dict[str, str]  # the lesson's graded code cells, by grade_id
    above: tuple[tuple[str | None, str], ...]  # (grade_id, source) of the code cells before it

    def __repr__(self):
        return f"{self.lesson[:2]}/{self.name}"

    @cached_property
    def model(self):
        """The model answer without comments, docstring or `name = ...`, in `ast`'s spelling."""
        tree = ast.parse(self.cells[self.name])
        for node in ast.walk(tree):
            if isinstance(node, ast.Module | ast.FunctionDef):
                node.body = [line for line in node.body if not _is_filler(line)]
        return ast.unparse(tree)

    @property
    def untouched(self):
        return dict(_code_cells(self.root / "course", self.lesson))[self.name]

    @cached_property
    def visible(self):
        return self._checks_in(self.cells[f"{self.name}-check"])

    @cached_property
    def hidden(self):
        return self._checks_in(self.cells.get(f"{self.name}-hidden", ""))

    @property
    def is_function(self):
        return self.visible[0].cases[0].args is not None

    @property
    def parameters(self):
        """Those of the function that is asked for, as they stand between its brackets."""
        return ast.unparse(ast.parse(self.model).body[-1].args)

    def with_body(self, body):
        return f"def {self.visible[0].names}({self.parameters}):\n{textwrap.indent(body, '    ')}"

    def run(self, *sources, earlier=None):
        """The notebook's names after these cells. `earlier` has the student's other answers."""
        cells = [(earlier or {}).get(name, "") if name else text for name, text in self.above]
        needed = _needed(tuple(cells), frozenset().union(*map(_reads, sources)))
        notebook = {**_after(needed), "_ih": [*needed, *sources]}
        for source in sources:
            exec(_with_loop_budget(source), notebook)
        return notebook

    def mark(self, checks, *sources, earlier=None):
        """The first verdict that is not "right", or else the last."""
        with warnings.catch_warnings(action="ignore"):
            try:
                notebook = self.run(*sources, earlier=earlier)
            except Exception as error:
                return Verdict("wrong", f"The answer cell stopped with {error!r}.")
            for check in checks:
                verdict = judge(check.names, check.cases, notebook, check.printed, check.decimals)
                if verdict.status != "right":
                    break
        return verdict

    def grade(self, *sources, earlier=None):
        """The verdict is "right" only if the answer earns every point."""
        return self.mark(self.visible + self.hidden, *sources, earlier=earlier)

    def _checks_in(self, source):
        recorder = _Recorder()
        cells = tuple(text for name, text in self.above if not name)
        exec(source, {**_after(_needed(cells, _reads(source))), "dl": recorder})
        return recorder.checks


class _Recorder:
    """Stands in for `dl` in a test cell."""

    def __init__(self):
        self.checks = []

    def check(self, names, *cases, **options):
        self.checks.append(Check(names, cases, **options))

    def __getattr__(self, name):
        return getattr(dl, name)


@cache
def exercises(root=ROOT):
    """Every autograded exercise, by a key such as "04/smooth"."""
    found = []
    for path in sorted(root.glob("source/*/*.ipynb")):
        cells = _code_cells(root / "source", path.stem)
        graded = {name: source for name, source in cells if name}
        for at, (name, _) in enumerate(cells):
            if f"{name}-check" in graded:
                found.append(Exercise(root, path.stem, name, graded, cells[:at]))
    return {repr(exercise): exercise for exercise in found}


@cache
def _code_cells(folder, lesson):
    text = (folder / lesson / f"{lesson}.ipynb").read_text(encoding="utf-8")
    return tuple(
        (cell["metadata"].get("nbgrader", {}).get("grade_id"), "".join(cell["source"]))
        for cell in json.loads(text)["cells"]
        if cell["cell_type"] == "code"
    )


def _is_filler(line):
    if not isinstance(line, ast.Expr | ast.Assign) or not isinstance(line.value, ast.Constant):
        return False
    return isinstance(line, ast.Expr) or line.value.value is ...


def _reads(source):
    """The global names that some code uses."""
    names, scopes = set(), [symtable.symtable(source, "<cell>", "exec")]
    for scope in scopes:
        scopes.extend(scope.get_children())
        names |= {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
    return frozenset(names)


def _binds(source):
    symbols = symtable.symtable(source, "<cell>", "exec").get_symbols()
    return {symbol.get_name() for symbol in symbols if symbol.is_assigned() or symbol.is_imported()}


@cache
def _needed(cells, wanted):
    """The statements of these cells that the wanted names come from."""
    statements = [ast.unparse(line) for cell in cells for line in ast.parse(cell).body]
    needed = []
    for statement in reversed(statements):
        if bound := _binds(statement) & wanted:
            needed.insert(0, statement)
            wanted = wanted - bound | _reads(statement)
    return tuple(needed)


@cache
def _after(statements):
    notebook = {}
    exec("\n".join(statements), notebook)
    return notebook


def _with_loop_budget(source):
    """Compile a cell so that an endless loop raises an error, after the same work anywhere."""
    tree = ast.parse(source)
    loops = [node for node in ast.walk(tree) if isinstance(node, ast.For | ast.While)]
    for loop in loops:
        loop.body.insert(0, ast.parse("next(_passes_left)").body[0])
    tree.body.insert(0, ast.parse(f"_passes_left = iter(range({MOST_LOOP_PASSES}))").body[0])
    return compile(tree, "<answer>", "exec")
