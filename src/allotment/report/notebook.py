"""A result as a notebook shows it."""

from html import escape

from allotment.model.result import Result
from allotment.report.summary import summary


def as_html(result: Result) -> str:
    cell = '<td style="text-align:left">{}</td>'.format
    rows = "".join(
        f"<tr>{cell(f'<b>{escape(heading)}</b>')}{cell(escape(text))}</tr>" for heading, text in summary(result)
    )
    return (
        '<table class="tex2jax_ignore '
        f'mathjax_ignore"><caption>{escape(result.objective or "assignment")}</caption>{rows}</table>'
    )
