"""Checks that the source's folders and files use each other one way only. docs/architecture.md explains the layers.

A module is a .c file with the header of the same name. It uses the modules whose headers it includes and those whose
functions it calls, so a circle cannot hide behind a shared header. Run as a script, this prints the faults.
"""
import graphlib
import re
import sys
from pathlib import Path

# Each folder of src may use those that it names, and whatever they may use.
MAY_USE = {
    "core": [],
    "poles": [],
    "selinv": [],
    "incomplete": ["selinv", "core"],
    "backend": ["selinv", "core"],
    "model": ["core"],
    "io": ["model"],
    "pencil": ["selinv", "core"],
    "checkpoint": ["core"],
    "groups": ["backend", "pencil", "checkpoint"],
    "exact": ["groups", "poles"],
    "dense": ["exact"],
    "linear": ["exact", "incomplete"],
    "api": ["linear", "dense", "io"],
}
PUBLIC_API_ONLY = ("apps", "src/bindings")

COMMENT_OR_STRING = re.compile(r"""/\*.*?\*/|//[^\n]*|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'""", re.S)
DEFINITION = re.compile(r"^(?!static\b|typedef\b)\w[\w *]*?[ *](\w+)\([^;{]*\)\n\{", re.M)
LOCAL_NAME = re.compile(r"^(?:static\b[\w *]*?[ *]|#define )(\w+)\(", re.M)
NAME = re.compile(r"(?<![.\w])(?<!->)[A-Za-z_]\w*")


def read_uses(root):
    """For each module, as a path without its extension, the modules that it uses."""
    texts = {path: path.read_text() for top in ("src", "apps") for path in sorted((root / top).rglob("*.[ch]"))}
    code = {path: COMMENT_OR_STRING.sub("", text) for path, text in texts.items()}
    module = {path: path.relative_to(root).with_suffix("") for path in texts}
    defined_in = {name: module[path] for path in code for name in DEFINITION.findall(code[path])
                  if name not in ("main", "__attribute__")}
    uses = {name: set() for name in module.values()}
    for path, text in texts.items():
        for header in re.findall(r'^#include "(.+)"', text, re.M):
            candidates = [(folder / header).resolve() for folder in (path.parent, root / "src")]
            uses[module[path]].update([module[found] for found in candidates if found in module][:1])
        if path.suffix == ".c":
            names = set(NAME.findall(code[path])) - set(LOCAL_NAME.findall(code[path]))
            names -= set(DEFINITION.findall(code[path]))
            if is_outside_library(module[path]):
                names = {name for name in names if is_outside_library(defined_in.get(name, module[path]))}
            else:
                names = {name for name in names if not is_outside_library(defined_in.get(name, module[path]))}
            uses[module[path]].update(defined_in[name] for name in names if name in defined_in)
        uses[module[path]].discard(module[path])
    return uses


def is_outside_library(module):
    return any(module.is_relative_to(folder) for folder in PUBLIC_API_ONLY)


def allowed_for(layer):
    return {layer}.union(*(allowed_for(below) for below in MAY_USE[layer]))


def layer_faults(uses):
    for user, used_modules in uses.items():
        if not is_outside_library(user) and user.parts[1] not in MAY_USE:
            yield f"{user} is in no layer: add its folder to MAY_USE"
            continue
        for used in sorted(used_modules):
            if is_outside_library(user):
                if not is_outside_library(used):
                    yield f"{user} may use the public API only, and uses {used}"
            elif used.parts[1] not in allowed_for(user.parts[1]):
                yield f"{user} uses {used}, which is not in a layer below it"


def circle_faults(uses):
    """Among the files and the inner folders that each folder holds directly."""
    siblings = {}
    for user, used_modules in uses.items():
        for used in used_modules:
            # The extension keeps a module apart from a folder of the same name.
            a, b = Path(f"{user}.*").parts, Path(f"{used}.*").parts
            depth = next(i for i in range(len(a)) if a[i] != b[i]) + 1
            siblings.setdefault("/".join(a[:depth]), set()).add("/".join(b[:depth]))
    while True:
        try:
            graphlib.TopologicalSorter({name: sorted(used) for name, used in siblings.items()}).prepare()
            return
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            yield "a circle: " + " uses ".join(circle)
            siblings[circle[0]].discard(circle[1])


def faults(root):
    uses = read_uses(root.resolve())
    return [*layer_faults(uses), *circle_faults(uses)]


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(__file__).parents[2])) or None)
