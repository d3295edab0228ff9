"""The tables in the manual that mirror the product."""

from pathlib import Path

from hypnodesk.exchange.codings import CODINGS
from hypnodesk.stage_scoring.rules import stage_rules
from hypnodesk.terms.stages import Stage
from hypnodesk_app.window.commands import COMMANDS

DOCS = Path(__file__).parents[1] / "docs"


def lines_of(name):
    return (DOCS / name).read_text("utf-8").splitlines()


def test_every_key_is_listed():
    for command in COMMANDS.values():
        keys = " or ".join(f"`{key}`" for key in command.keys)
        assert not keys or f"| {keys} | {command.text} |" in lines_of("keys.md")


def test_every_rule_is_shown():
    for rule in stage_rules():
        conditions = "; ".join(f"`{c.parameter}` {' or '.join(c.symbols)}" for c in rule.conditions)
        assert f"| {rule.stage.name} | {rule.name} | {conditions} |" in lines_of("methods.md")


def test_every_coding_is_shown():
    rows = [" ".join(line.split()) for line in lines_of("formats.md")]
    for name, coding in CODINGS.items():
        cells = (
            ", ".join(str(code) for code in coding if coding[code] is stage) for stage in Stage
        )
        assert " ".join(f"| `{name}` | {' | '.join(cells)} |".split()) in rows
