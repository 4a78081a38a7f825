"""The list of models, derived from the catalog and the pricer table."""

import json
from functools import cache

from app.resources import EXAMPLES
from app.schemas.base import tag_of
from app.schemas.catalog import FAMILIES, instruments_priced_by
from app.schemas.model_list import Example, ModelEntry, ModelList


def _examples(model: str) -> list[Example]:
    """The files MODEL/ROUTE/TITLE.json, those that price first."""
    folder = EXAMPLES / model
    examples = [
        Example(
            title=file.stem.replace("_", " "),
            path=f"/v1/{file.parent.relative_to(folder).as_posix()}",
            body=json.loads(file.read_bytes()),
        )
        for file in sorted(folder.rglob("*.json"))
    ]
    return sorted(examples, key=lambda example: example.path != "/v1/price")


@cache
def list_models() -> ModelList:
    return ModelList(
        items=[
            ModelEntry(
                type=tag_of(model),
                family=family.name,
                description=" ".join((model.__doc__ or "").split()),
                instruments=instruments_priced_by(model),
                examples=_examples(tag_of(model)),
            )
            for family in FAMILIES
            for model in family.models
        ]
    )
