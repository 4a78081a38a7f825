import pytest

from app.services.model_list import list_models

MODELS = list_models().items
EXAMPLES = [pytest.param(model.type, one, id=f"{model.type}:{one.title}") for model in MODELS for one in model.examples]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.type)
def test_every_model_has_a_description_and_an_example(model):
    assert model.description
    assert model.examples


@pytest.mark.parametrize(("model", "one"), EXAMPLES)
def test_every_example_runs_as_it_is(client, model, one):
    reply = client.post(one.path, json=one.body)
    assert reply.status_code == 200, reply.text
    assert reply.json().get("complete", True), reply.text
