"""Join the kernel's modules into one source for Cython, by the rules in its `language.py`.

Cython's own annotations would take three decorators on every function, and a second file for the
constants. This writes those declarations from the plain annotations, and leaves the code as it is.
"""

import ast
import copy
from collections import Counter
from collections.abc import Iterable, Sequence
from graphlib import TopologicalSorter
from pathlib import Path
from textwrap import indent

PACKAGE = "vminlab.kernel."
NUMBERS = {"int": "Py_ssize_t", "float": "double", "bool": "bint"}
ARRAYS = ("Indices", "Vector", "Matrix", "Cube", "Tensor")
READABLE = ("object", "Py_ssize_t")  # the types of the attributes that Python can read
CALLS = {"int": "<Py_ssize_t>", "float": "<double>", "abs": "fabs"}
UNROLLED_COUNTS = (2, 3, 4)
SCRATCH = "double[128]"
# A function that has raised returns this value, and its caller then asks Python if it really has.
RAISED = {
    "Py_ssize_t": "except? -99",
    "double": "except? -9e307",
    "bint": "except -1",
    "object": "",
} | dict.fromkeys(ARRAYS, "except NULL")


def joined(prelude: Path, sources: Sequence[Path]) -> str:
    """The prelude, and then each module after those that it imports."""
    modules = {path.stem: ast.parse(path.read_text(encoding="utf-8")).body for path in sources}
    needs = {name: sorted({*map(_imported, body)} & {*modules}) for name, body in modules.items()}
    statements = [
        statement
        for name in TopologicalSorter(needs).static_order()
        for statement in modules[name]
        if _imported(statement) not in (*modules, "language")
    ]
    names = Counter(filter(None, map(_defined, statements)))
    if repeated := [name for name, count in names.items() if count > 1]:
        raise SystemExit(f"Two modules of the kernel define {', '.join(repeated)}.")
    writer = Writer(statements)
    return "\n".join([prelude.read_text(encoding="utf-8"), *map(writer.statement, statements), ""])


class Writer:
    """It writes each statement with Cython's declarations."""

    def __init__(self, statements: Sequence[ast.stmt]) -> None:
        self.constants: dict[str | None, ast.expr] = {"INFINITY": ast.Name("(<double>INFINITY)")}
        for each in statements:
            if isinstance(each, ast.Assign) and _is_number(each.value):
                self.constants[_defined(each)] = each.value
        classes = [each for each in statements if isinstance(each, ast.ClassDef)]
        self.bases = {ast.unparse(base) for each in classes for base in each.bases}
        names = (*ARRAYS, "Memory", *(each.name for each in classes))
        self.types = NUMBERS | {name: name for name in names}

    def type_of(self, annotation: ast.expr | None) -> str:
        return self.types.get(ast.unparse(annotation).strip("'") if annotation else "", "object")

    def statement(self, node: ast.stmt) -> str:
        if isinstance(node, ast.ClassDef):
            return self.class_(node)
        if not isinstance(node, ast.FunctionDef):
            return ast.unparse(node)
        marker = ast.unparse(node.decorator_list[0]) if node.decorator_list else None
        return self.unrolled(node) if marker == "unrolled" else self.function(node, marker)

    def class_(self, node: ast.ClassDef) -> str:
        bases = ", ".join(map(ast.unparse, node.bases))
        members = []
        for each in node.body:
            if isinstance(each, ast.FunctionDef):
                members.append(self.statement(each))
            elif isinstance(each, ast.AnnAssign):
                kind = self.type_of(each.annotation)
                opening = "cdef readonly " if kind in READABLE else "cdef "
                opening = "" if bases == "NamedTuple" else opening
                members.append(f"{opening}{kind} {ast.unparse(each.target)}")
        if bases == "NamedTuple":
            return _block(f"cdef struct {node.name}", members)
        final = "" if node.name in self.bases else "@cython.final\n"
        return _block(f"{final}cdef class {node.name}({bases})", members)

    def unrolled(self, node: ast.FunctionDef) -> str:
        """The function inline under another name, and one that calls it with each constant."""
        general, chooser = copy.deepcopy(node), copy.deepcopy(node)
        general.name += "_inline"
        count, *rest = (argument.arg for argument in node.args.args)
        call = f"{general.name}({{}}, {', '.join(rest)})"
        call = f"{call}; return" if _returns_none(node) else f"return {call}"
        branches = [f"if {count} == {value}: {call.format(value)}" for value in UNROLLED_COUNTS]
        chooser.body = ast.parse("\n".join([*branches, call.format(count)])).body
        return f"{self.function(general, 'inline')}\n{self.function(chooser, 'unrolled')}"

    def function(self, node: ast.FunctionDef, marker: str | None) -> str:
        # A function that may raise needs a value to say so with.
        needs_a_value = marker in ("compiled", "with_gil") and _returns_none(node)
        body = Body(self, needs_a_value)
        arguments = copy.deepcopy(node.args)
        for argument in (*arguments.args, *arguments.kwonlyargs):
            kind, argument.annotation = self.type_of(argument.annotation), None
            if kind != "object":
                check = "" if marker or kind in NUMBERS.values() else " not None"
                argument.arg = f"{kind} {argument.arg}{check}"
        call = f"{node.name}({ast.unparse(body.visit(arguments))})"
        code = [ast.unparse(body.visit(each)) for each in node.body]
        declared = [f"cdef {kind} {name}" for name, kind in body.locals.items()]
        return _block(self.heading(node, marker, call), declared + code)

    def heading(self, node: ast.FunctionDef, marker: str | None, call: str) -> str:
        kind = self.type_of(node.returns)
        if marker in ("inline", "unrolled"):
            if isinstance(node.returns, ast.Subscript):  # a tuple of floats
                kind = ast.unparse(node.returns.slice).replace("float", "double")
            kind = "void" if _returns_none(node) else kind
            return f"cdef {'inline ' if marker == 'inline' else ''}{kind} {call} noexcept nogil"
        if marker == "compiled":
            kind = "bint" if _returns_none(node) else kind
            return f"cdef {kind} {call} {RAISED[kind]} nogil"
        if marker == "with_gil" and _returns_none(node):
            return f"cdef bint {call} {RAISED['bint']} with gil"
        return f"cdef {kind} {call} {RAISED.get(kind, '')}" if marker else f"def {call}"


class Body(ast.NodeTransformer):
    """It adapts one function's statements, and collects the locals that must be declared."""

    def __init__(self, writer: Writer, needs_a_value: bool) -> None:
        self.writer = writer
        self.needs_a_value = needs_a_value
        self.locals: dict[str, str] = {}

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self.writer.constants.get(node.id, node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        """Cython would divide two integers as C does, and make 1 / 3 zero."""
        self.generic_visit(node)
        if isinstance(node.op, ast.Div):
            node.left = ast.BinOp(ast.Constant(1.0), ast.Mult(), node.left)
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        called = ast.unparse(node.func)
        if called == "scratch":
            name = f"scratch_{len(self.locals)}"
            self.locals[name] = SCRATCH
            return ast.Name(f"(&{name}[0])")
        if called in CALLS:
            node.func = ast.Name(CALLS[called])
        return self.generic_visit(node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        """A name that is given a plain number has the machine's type for it."""
        self.generic_visit(node)
        if isinstance(node.targets[0], ast.Name) and _is_number(node.value):
            kind = NUMBERS[type(ast.literal_eval(node.value)).__name__]
            self.locals.setdefault(node.targets[0].id, kind)
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        assert node.value
        self.locals[ast.unparse(node.target)] = self.writer.type_of(node.annotation)
        return ast.copy_location(ast.Assign([node.target], self.visit(node.value)), node)

    def visit_Return(self, node: ast.Return) -> ast.AST:
        if self.needs_a_value:
            node.value = ast.Constant(0)
        return self.generic_visit(node)


def _block(heading: str, body: Iterable[str]) -> str:
    return f"{heading}:\n" + indent("\n".join(body), "    ")


def _imported(statement: ast.stmt) -> str:
    return (getattr(statement, "module", None) or "").removeprefix(PACKAGE)


def _defined(statement: ast.stmt) -> str | None:
    if isinstance(statement, ast.Assign):
        return ast.unparse(statement.targets[0])
    return getattr(statement, "name", None)


def _is_number(node: ast.expr) -> bool:
    value = node.operand if isinstance(node, ast.UnaryOp) else node
    return isinstance(value, ast.Constant) and isinstance(value.value, int | float)


def _returns_none(node: ast.FunctionDef) -> bool:
    return isinstance(node.returns, ast.Constant)
