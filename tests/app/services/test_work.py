from app.schemas.families.standard.cds import Cds
from app.services.work import estimated_seconds


def test_stressing_many_names_is_more_work_than_stressing_as_many_trades_on_one():
    def seconds(references):
        terms = {"type": "cds", "maturity": "5Y", "coupon": 0.01}
        return estimated_seconds([(Cds(**terms, reference=name), None) for name in references], [], stresses=50)

    assert seconds(map(str, range(1_000))) > 10 * seconds(["A"] * 1_000)
