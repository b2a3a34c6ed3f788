"""What a lower layer offers, but a higher one implements.

``steps.latex()`` reads well, but derivations lie below the exporters. These are the only imports
that point up the layers, and each waits until it is used. The models are here for annotations.
"""

from symlindley import lazy

with lazy.exports():
    from symlindley.checks.claims import Outcome, check_claim
    from symlindley.checks.report import Report
    from symlindley.checks.simulation import Simulation, simulate
    from symlindley.checks.steps import verify_steps
    from symlindley.checks.verification import verify_law, verify_model
    from symlindley.export import save_derivation
    from symlindley.export.code import derivation_mathematica, derivation_python
    from symlindley.export.plots import plot_law, plot_table
    from symlindley.export.tables import (
        save_table,
        table_csv,
        table_json,
        table_latex,
        table_markdown,
        table_text,
    )
    from symlindley.export.typeset import (
        derivation_latex,
        derivation_markdown,
        derivation_mathematics,
        derivation_text,
        law_mathematics,
        specification_mathematics,
    )
    from symlindley.models.base import Model
    from symlindley.models.lindley import Lindley
    from symlindley.models.traffic_light import TrafficLight

__all__ = [
    "Lindley",
    "Model",
    "Outcome",
    "Report",
    "Simulation",
    "TrafficLight",
    "check_claim",
    "derivation_latex",
    "derivation_markdown",
    "derivation_mathematica",
    "derivation_mathematics",
    "derivation_python",
    "derivation_text",
    "law_mathematics",
    "plot_law",
    "plot_table",
    "save_derivation",
    "save_table",
    "simulate",
    "specification_mathematics",
    "table_csv",
    "table_json",
    "table_latex",
    "table_markdown",
    "table_text",
    "verify_law",
    "verify_model",
    "verify_steps",
]
