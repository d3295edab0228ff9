"""The report as one self-contained HTML page."""

import jinja2
from reportlab.graphics import renderSVG

from hypnodesk.night.hypnogram import Hypnogram
from hypnodesk.report import chart
from hypnodesk.report.content import DISCLAIMER, report_text
from hypnodesk_resources import resource_path


def render_html(hypnogram: Hypnogram) -> str:
    source = resource_path("report.html").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(
        source
    )
    drawing = renderSVG.drawToString(chart.hypnogram_chart(hypnogram, 520, "Helvetica"))
    return template.render(
        report=report_text(hypnogram),
        drawing=drawing[drawing.index("<svg") :].replace(": None", ": none"),
        chart=chart,
        disclaimer=DISCLAIMER,
    )
