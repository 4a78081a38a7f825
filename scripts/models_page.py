"""docs/models.md, from the pricer table."""

from pathlib import Path

from app.schemas.base import tag_of
from app.schemas.catalog import FAMILIES, instruments_priced_by
from app.schemas.portfolio_risk.hook import PortfolioModelSpec
from app.schemas.specs import GeneratingModelSpec, ModelSpec
from pricing_core.models.paths import PathsModel
from pricing_core.models.single_name import SingleNameModel

DOCS = Path(__file__).parent.parent / "docs"
SINGLE_NAME = ("cds", "bond", "zero_bond", "default_digital", "default_swap")
_PAGES = {"standard": "cds.md", "portfolio": "models/portfolio_loss.md", "pools": "models/baskets.md"}

_HEAD = f"""\
# Which model prices what

<!-- Written by `make openapi` from the pricer table. -->

"Single name" stands for {", ".join(f"`{name}`" for name in SINGLE_NAME)}.
A model's page says which terms and parameters each pair needs. `GET /v1/models` has the same list, with examples.
The shared option instruments have [a page of their own](models/options.md).

| Model | Instruments | Also |
|---|---|---|
"""


def _row(model: type[ModelSpec], family: str) -> str:
    name, priced = tag_of(model), instruments_priced_by(model)
    own_page = f"models/{name}.md"
    page = own_page if (DOCS / own_page).exists() else _PAGES.get(family, f"models/{family}.md")
    listed = [f"`{instrument}`" for instrument in priced]
    if set(SINGLE_NAME) <= set(priced):
        listed = ["single name", *(f"`{instrument}`" for instrument in priced if instrument not in SINGLE_NAME)]
    also = {
        "`fit_to_market`": issubclass(model, GeneratingModelSpec) and issubclass(model.core, SingleNameModel),
        "portfolio risk": issubclass(model, PortfolioModelSpec),
        "scenarios": issubclass(model.core, PathsModel),
    }
    return f"| [`{name}`]({page}) | {', '.join(listed)} | {', '.join(text for text, has in also.items() if has)} |\n"


def models_page() -> str:
    return _HEAD + "".join(_row(model, family.name) for family in FAMILIES for model in family.models)
