"""Models in which the firm can default only when its debt matures."""

from typing import TYPE_CHECKING, Literal

from app.schemas.base import tag_of, tagged_union
from app.schemas.drivers import GeneralizedHyperbolicDriver, NigDriver, VarianceGammaDriver
from app.schemas.families.structural.firm import WithAssets, WithRate, WithShortRate
from app.schemas.fields import PositiveAmount, Rate, Volatility
from app.schemas.specs import OWN_CURVES, GeneratingModelSpec, ModelSpec
from pricing_core.errors import PricingError
from pricing_core.models.structural.dynamics import Firm
from pricing_core.models.structural.levy_merton import LevyMerton
from pricing_core.models.structural.merton import Merton

if TYPE_CHECKING:
    AssetDriver = NigDriver | GeneralizedHyperbolicDriver | VarianceGammaDriver
else:
    AssetDriver = tagged_union("AssetDriver", (NigDriver, GeneralizedHyperbolicDriver, VarianceGammaDriver))

NO_DEFAULT_TIME = "Its firm can default only when its debt matures, so it has no default density."


def refuse_market_fit() -> None:
    # The catalog imports this module, so it can be read only once both are loaded.
    from app.schemas.catalog import MODELS

    others = ", ".join(tag_of(model) for model in MODELS if issubclass(model, GeneratingModelSpec))
    raise PricingError(
        f"This model cannot be fitted to the market. {NO_DEFAULT_TIME} These can: {others}.",
        code="unsupported_model",
        at="/model/fit_to_market",
    )


class TerminalDefaultSpec(WithAssets, ModelSpec):
    face_value: PositiveAmount
    """Of the firm's one zero-coupon debt (F), in the unit of `asset_value`."""
    fit_to_market: bool = False
    """Must be false: default at maturity alone cannot reprice CDS quotes."""

    def limitation(self) -> str:
        return NO_DEFAULT_TIME

    def ignored_market(self) -> str:
        return OWN_CURVES

    def build(self) -> object:
        if self.fit_to_market:
            refuse_market_fit()
        return super().build()


class MertonModel(WithShortRate, TerminalDefaultSpec):
    """Merton (1974): the debt gets the lesser of its face value and the firm's lognormal assets at maturity."""

    core = Merton
    seconds_per_price = 0.002
    type: Literal["merton"]
    volatility: Volatility
    """Of the assets (sigma): lognormal, a year, as a decimal."""
    real_world_drift: Rate | None = None
    """The assets' expected return a year (mu), as a decimal. It adds real-world default probabilities."""

    def to_core(self) -> Merton:
        firm = Firm(asset_value=self.asset_value, volatility=self.volatility, short_rate=self.short_rate())
        return Merton(firm=firm, face_value=self.face_value, real_world_drift=self.real_world_drift)


class LevyMertonModel(WithRate, TerminalDefaultSpec):
    """Merton's firm with generalized hyperbolic log returns, priced by the Esscher transform (Oezkan 2002)."""

    core = LevyMerton
    seconds_per_price = 0.015
    type: Literal["levy_merton"]
    driver: AssetDriver
    """The assets' log return under the real-world measure, with parameters a year. Its `location` matters here."""

    def to_core(self) -> LevyMerton:
        return LevyMerton(
            asset_value=self.asset_value, face_value=self.face_value, rate=self.rate, driver=self.driver.to_core()
        )
