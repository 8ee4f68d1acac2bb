"""The input sheets that go with anything that is written to Excel."""

from typing import Any

from lotmode.planning.data.resolving import AnyProblem
from lotmode.rates import RateCard
from lotmode.report.workbook.inputs import Rows, Spelling, card_settings, card_sheets, settings_sheet
from lotmode.report.workbook.problem import problem_sheets


def input_sheets(subject: Any) -> dict[str, Rows]:
    """Empty for a result that has no single set of inputs."""
    if isinstance(subject, RateCard):
        sheets = card_sheets(subject, spell := Spelling(subject))
        return {"Settings": settings_sheet(card_settings(subject), spell), **sheets}
    problem = getattr(subject, "problem", subject)
    if hasattr(problem, "_items"):
        from lotmode.report.workbook.stochastic import model_sheets

        return model_sheets(problem)
    return problem_sheets(problem) if isinstance(problem, AnyProblem) else {}
