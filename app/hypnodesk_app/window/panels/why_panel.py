"""The engine's explanation of the current epoch."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTextBrowser

from hypnodesk.stage_evidence import PARAMETERS
from hypnodesk.stage_scoring.explanation import VOTER_TITLES, ConditionCheck, Explanation, RuleCheck
from hypnodesk.terms.stages import STAGES
from hypnodesk_app.window.theme import current_theme, tint


class WhyPanel(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setOpenLinks(False)

    def show_explanation(self, explanation: Explanation, *, in_microvolts: bool) -> None:
        # The chosen stage's rules first, then any others that are met.
        rules = sorted(
            explanation.rules, key=lambda r: (r.stage is not explanation.stage, not r.met)
        )
        lines = "".join(_rule_lines(rule, in_microvolts) for rule in rules)
        self.setHtml(
            f"<p><b>Epoch {explanation.epoch + 1}.</b> {escape(explanation.summary)}</p>"
            + _votes_table(explanation)
            + lines
        )


def _votes_table(explanation: Explanation) -> str:
    if not explanation.votes:
        return ""
    rows = ["<tr><td>Weighted votes, %</td>" + "".join(f"<th>{s.name}</th>" for s in STAGES)]
    for voter, shares in explanation.votes.items():
        shades = [tint(current_theme().blue, 0.6 * share) for share in shares]
        cells = (
            f"<td align='center' style='background: rgba{shade.getRgb()}'>{100 * share:.0f}</td>"
            for share, shade in zip(shares, shades, strict=True)
        )
        rows.append(
            f"<tr><td>{VOTER_TITLES[voter].removeprefix('the ').capitalize()}</td>{''.join(cells)}"
        )
    return f"<table width='100%' cellspacing='0' cellpadding='2'>{'</tr>'.join(rows)}</tr></table>"


def _rule_lines(rule: RuleCheck, in_microvolts: bool) -> str:
    heading = f"<b>{rule.stage.name}: {escape(rule.name)}</b> ({'met' if rule.met else 'not met'})"
    lines = (_condition_line(check, in_microvolts) for check in rule.conditions)
    return f"<p>{'<br>'.join((heading, *lines))}</p>"


def _condition_line(check: ConditionCheck, in_microvolts: bool) -> str:
    theme = current_theme()
    title, unit = PARAMETERS[check.parameter]
    if check.value is None:
        return _coloured(f"– {title}: not recorded", theme.muted)
    if check.above is not None and check.below is not None:
        needs = f"{_number(check.above)} to {_number(check.below)}"
    elif check.above is not None:
        needs = f"> {_number(check.above)}"
    else:
        needs = f"< {_number(check.below or 0)}"
    mark = _coloured("✓", theme.green) if check.met else _coloured("✗", theme.vermilion)
    value = f"{_number(check.value)} {unit if in_microvolts else ''}"
    needs = f"(needs {needs})".replace(" ", "\N{NO-BREAK SPACE}")
    return f"{mark} {title} <b>{value}</b> {_coloured(needs, theme.muted)}"


def _coloured(text: str, colour: str) -> str:
    return f"<span style='color: {colour}'>{escape(text)}</span>"


def _number(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
