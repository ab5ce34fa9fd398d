"""Holds the C sources to the table of folders in docs/architecture.md.

    check_layers.py ROOT

"May use" lists folders by their last name, single files by their path in backticks, or "all". A
folder whose job says "No SDL" includes no SDL, GL or X11, even through other headers. No files
include or call each other in a circle.
"""

import graphlib
import os
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

TABLE = "docs/architecture.md"
SUFFIXES = (".c", ".h", ".cu", ".inc")
DISPLAY_HEADER = re.compile(r"SDL|GL/|EGL/|X11/")
INCLUDE = re.compile(r'^\s*#\s*include\s*["<](.+?)[">]', re.MULTILINE)
COMMENT_OR_LITERAL = re.compile(r"""//.*|/\*[\s\S]*?\*/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'""")
PUBLIC_FUNCTION = re.compile(r"^(?!static\b)\w[\w *]*?\b(\w+)\([^;{}]*\) \{", re.MULTILINE)
# Any name but a member's. A function whose address is taken counts as called.
NAME = re.compile(r"(?<![.\w])(?<!->)\w+")


@dataclass
class Layer:
    may_use: tuple[str, ...]  # beginnings of paths
    no_display: bool


@dataclass
class Source:
    includes: list[str]  # from the root if they are ours, else as written
    code: str  # without comments and literals


def read_layers(root: Path) -> dict[str, Layer]:
    """By folder, as in "host/base/"."""
    text = (root / TABLE).read_text(encoding="utf-8")
    table = re.search(r"^\|.*\| May use \|\n\|[-| :]+\n((?:\|.*\n)+)", text, re.MULTILINE)
    if not table:
        sys.exit(f'{TABLE}: there is no table that ends in the column "May use"')
    rows = [line.split("|")[1:-1] for line in table[1].splitlines()]
    cells = {folder: row for row in rows for folder in re.findall(r"`(\S+/)`", row[0])}
    paths = {Path(folder).name: folder for folder in cells} | {"all": ""}
    layers = {}
    for folder, row in cells.items():
        names = [name.strip() for name in row[-1].split(",") if name.strip()]
        may_use = (folder, *(paths.get(name, name.strip("`")) for name in names))
        for path in may_use:
            if not (root / path).exists():
                sys.exit(f'{TABLE}: the row of {folder} names "{path}", which does not exist')
        layers[folder] = Layer(may_use, "no sdl" in row[1].lower())
    return layers


def resolve(root: Path, including: Path, name: str) -> str:
    # The build embeds a file NAME as NAME.inc.
    for path in (including.parent / name, root / name, root / name.removesuffix(".inc")):
        if path.is_file():
            return os.path.relpath(path, root)
    return name


def read_sources(root: Path, layers: dict[str, Layer]) -> dict[str, Source]:
    sources = {}
    for top in sorted({Path(folder).parts[0] for folder in layers}):
        for path in sorted((root / top).rglob("*")):
            if path.suffix in SUFFIXES:
                text = path.read_text(encoding="utf-8")
                includes = [resolve(root, path, name) for name in INCLUDE.findall(text)]
                code = COMMENT_OR_LITERAL.sub(" ", text)
                sources[str(path.relative_to(root))] = Source(includes, code)
    return sources


def route_to_display(path: str, sources: dict[str, Source], seen: set[str]) -> list[str]:
    """The includes that lead from a file to SDL, GL or X11; empty if none do."""
    if path not in sources:
        return [path] if DISPLAY_HEADER.match(path) else []
    seen.add(path)
    for included in sources[path].includes:
        if included not in seen and (route := route_to_display(included, sources, seen)):
            return [path, *route]
    return []


def breaches(layers: dict[str, Layer], sources: dict[str, Source]) -> Iterator[str]:
    for path, source in sources.items():
        folder = max(filter(path.startswith, layers), key=len, default=None)
        if folder is None:
            yield f"{path}: its folder has no row in {TABLE}"
            continue
        for included in source.includes:
            if included.startswith(tuple(layers)) and not included.startswith(
                layers[folder].may_use
            ):
                yield f"{path}: includes {included}, which {TABLE} does not let {folder} use"
        if layers[folder].no_display and (route := route_to_display(path, sources, set())):
            yield f"{path}: {folder} is to have no SDL or GL, but includes {' -> '.join(route[1:])}"


def circles(sources: dict[str, Source]) -> Iterator[str]:
    """Tests are left out: their doubles stand in for functions that are defined elsewhere."""
    product = {path: source for path, source in sources.items() if not path.startswith("tests/")}
    compiled = [path for path in product if path.endswith((".c", ".cu"))]
    defined = {path: set(PUBLIC_FUNCTION.findall(product[path].code)) for path in compiled}
    uses = {path: dict.fromkeys(source.includes, "includes") for path, source in product.items()}
    for path in compiled:
        names = set(NAME.findall(product[path].code)) - defined[path]
        for other in compiled:
            if called := names & defined[other]:
                uses[path][other] = f"calls {min(called)} in"
    while True:
        try:
            graphlib.TopologicalSorter(uses).prepare()
            return
        except graphlib.CycleError as error:
            circle: list[str] = error.args[1][::-1]
            steps = [f"{uses[a].pop(b)} {b}" for a, b in zip(circle, circle[1:], strict=False)]
            yield f"{circle[0]}: a circle: it {', which '.join(steps)}"


def main() -> None:
    root = Path(sys.argv[1])
    layers = read_layers(root)
    sources = read_sources(root, layers)
    sys.exit("\n".join([*breaches(layers, sources), *circles(sources)]) or None)


if __name__ == "__main__":
    main()
