"""The manual's pages, taken apart: code blocks, commands, links and anchors."""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("checkpoints/*.md")),
]
SHELLS, NOT_CODE = ("sh", "bash", "console"), ("", "text", "json", "csv")
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)


class Block(NamedTuple):
    language: str
    text: str
    line: int  # that of its opening fence


class Command(NamedTuple):
    words: list[str]
    source: str | None = None  # the file after `<`
    sink: str | None = None  # the file after `>`
    pipes: bool = False  # whether the next command reads its output


def name_of(page):
    return str(page.relative_to(ROOT))


def blocks(page):
    text = page.read_text("utf-8")
    for match in FENCE.finditer(text):
        code = re.sub(f"(?m)^{match[1]}", "", match[3])
        yield Block(match[2], code, text.count("\n", 0, match.start()) + 1)


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


def script(block):
    """A shell block without its prompts or the output that it shows, with long lines joined."""
    text = block.text.replace("\\\n", " ")
    return "\n".join(re.findall(r"(?m)^\$ (.*)", text)) if block.language == "console" else text


def commands(text):
    for line in text.splitlines():
        lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
        lexer.whitespace_split = True
        tokens, command = iter(lexer), Command([])
        for token in tokens:
            if token in ("&&", ";", "|"):
                yield command._replace(pipes=token == "|")
                command = Command([])
            elif token in ("<", ">"):
                command = command._replace(**{"source" if token == "<" else "sink": next(tokens)})
            elif command.words or not re.match(r"\w+=", token):
                command.words.append(token)
        if command.words:
            yield command


def spans(page):
    """What stands between backticks in the prose."""
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page))]


def links(page):
    return re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]+`", "", prose(page)))


def anchors(page):
    """As GitHub derives them from the headings."""
    found = []
    for heading in re.findall(r"(?m)^#+ (.*)", prose(page)):
        plain = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", heading)
        found.append(re.sub(r"[^\w\- ]", "", plain.lower()).replace(" ", "-"))
    return {f"{a}-{n}" if (n := found[:i].count(a)) else a for i, a in enumerate(found)}
