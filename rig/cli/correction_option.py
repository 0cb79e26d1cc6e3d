"""The option that chooses among a run's corrections."""

from typing import Annotated

import typer

CorrectionOption = Annotated[
    int | None,
    typer.Option(
        "--correction",
        metavar="N",
        help="Which result of rig correct to use. Default: the newest. 0 is none.",
    ),
]
