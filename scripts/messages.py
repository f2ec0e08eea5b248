"""Refreshes every language's .po file from the source. Name a new language's code to start one."""

from __future__ import annotations

import ast
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..core.language.catalogue import FOLDER, Entry, header_fields, parse_po, po_text
from ..core.language.messages import placeholders

ROOT = Path(__file__).resolve().parents[1]
_OPTIONAL = "#. A label or help of the toolbox."
_DECLARING = (
    "switch",
    "choice",
    "several",
    "number",
    "whole",
    "numbers",
    "text",
    "column",
    "columns",
    "_year",
)
_NEW_HEADER = """Project-Id-Version: Rain Regions
Language: {code}
MIME-Version: 1.0
Content-Type: text/plain; charset=UTF-8
Content-Transfer-Encoding: 8bit
Plural-Forms: nplurals=2; plural=(n != 1);
X-Direction: ltr
X-Calendar: gregorian
"""


@dataclass
class Source:
    """A message is `required` in Persian unless it is only a dialog's label or help."""

    plural: str = ""
    files: list[str] = field(default_factory=list)
    required: bool = False


def source_messages(root: Path = ROOT) -> dict[str, Source]:
    found: dict[str, Source] = {}
    for top in ("core", "algorithms", "rain_regions_plugin"):
        for file in sorted((root / top).rglob("*.py"), key=Path.as_posix):
            name = file.relative_to(root).as_posix()
            for node in ast.walk(ast.parse(file.read_text("utf-8"))):
                texts = [(*forms, True) for forms in _marked(node, name)]
                if top == "algorithms":
                    texts += [(text, "", False) for text in _of_toolbox(node)]
                elif name.startswith("core/settings/"):
                    texts += [(text, "", False) for text in _of_settings(node)]
                for english, plural, required in texts:
                    source = found.setdefault(english, Source(plural))
                    source.required |= required
                    if name not in source.files:
                        source.files.append(name)
    return found


def _marked(node: ast.AST, file: str) -> Iterator[tuple[str, str]]:
    if not (isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.args):
        return
    function, first = node.func.id, node.args[0]
    if function in ("msg", "term", "tr"):
        if isinstance(first, (ast.JoinedStr, ast.BinOp)):
            raise ValueError(f"{file}, line {node.lineno}: a message must be one literal.")
        for text in _literals(first):
            given = {keyword.arg for keyword in node.keywords}
            wanted = {name for name, _ in placeholders(text)}
            if function != "term" and None not in given and not wanted <= given:
                raise ValueError(f"{file}, line {node.lineno}: no value for {wanted - given}.")
            yield text, ""
    elif function == "plural":
        yield from zip(_literals(first), _literals(node.args[1]))
    elif function == "counted":
        for noun in _literals(node.args[1]):
            yield f"{{count:,}} {noun}", f"{{count:,}} {noun}s"


def _of_toolbox(node: ast.AST) -> Iterator[str]:
    """`Form` and `RainAlgorithm` translate these, so they need no mark."""
    if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) in ("label", "title"):
        yield from _literals(node.value)
    elif isinstance(node, ast.Call):
        called = ast.unparse(node.func)
        if called == "Help":
            for argument in (*node.args, *(keyword.value for keyword in node.keywords)):
                yield from _literals(argument)
        elif called.endswith(".settings"):
            return
        elif called.startswith(("form.", "more.", "QgsProcessingParameter")) and node.args[1:]:
            yield from _literals(node.args[1])


def _of_settings(node: ast.AST) -> Iterator[str]:
    """The label and help of a declaration, which `Form` translates."""
    if isinstance(node, ast.Call) and ast.unparse(node.func) in _DECLARING and node.args:
        yield from _literals(node.args[0])
        for keyword in node.keywords:
            if keyword.arg == "help":
                yield from _literals(keyword.value)


def _literals(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.IfExp):
        yield from (*_literals(node.body), *_literals(node.orelse))
    elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node.value:
        yield node.value


def refreshed(text: str, sources: dict[str, Source]) -> str:
    """Translations, their fuzzy marks and translators' comments stay. Unused messages go."""
    old = {entry.english: entry for entry in parse_po(text)}
    forms = int(header_fields(old.values())["Plural-Forms"].partition("=")[2].partition(";")[0])
    entries = [old[""]]
    for english, source in sources.items():
        before, count = old.get(english, Entry()), forms if source.plural else 1
        comments = [line for line in before.comments if line[:2] in ("#", "# ")]
        if not source.required:
            comments.append(_OPTIONAL)
        comments += [f"#: {file}" for file in source.files]
        flags = {"fuzzy": before.is_fuzzy, "python-brace-format": "{" in english}
        if any(flags.values()):
            comments.append(f"#, {', '.join(filter(flags.get, flags))}")
        texts = [*before.texts, *[""] * count][:count]
        entries.append(Entry(english, source.plural, texts, comments))
    return po_text(entries)


def main(new_codes: list[str]) -> None:
    sources = source_messages()
    for file in sorted({*FOLDER.glob("*.po"), *(FOLDER / f"{code}.po" for code in new_codes)}):
        blank = po_text([Entry(texts=[_NEW_HEADER.format(code=file.stem)])])
        text = refreshed(file.read_text("utf-8") if file.exists() else blank, sources)
        file.write_bytes(text.encode())
        done = sum(all(entry.texts) and not entry.is_fuzzy for entry in parse_po(text)[1:])
        print(f"{file.name}: {done} of {len(sources)} messages are translated.")


if __name__ == "__main__":
    main(sys.argv[1:])
