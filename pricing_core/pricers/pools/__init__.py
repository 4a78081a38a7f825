"""The rows that this family adds to the pricer table."""

from pricing_core.instruments.pools import BasketSwap, IndexSwap, IndexTranche, Tranche
from pricing_core.models.pool import PoolModel
from pricing_core.models.pools.base_correlation import BaseCorrelation
from pricing_core.pricers.pools.index_tranche import price_index_tranche
from pricing_core.pricers.pools.swaps import price_basket_swap, price_index_swap, price_tranche
from pricing_core.pricers.valuation import Pricer

PRICERS: tuple[Pricer, ...] = (
    Pricer(BasketSwap, PoolModel, price_basket_swap),
    Pricer(Tranche, PoolModel, price_tranche),
    Pricer(Tranche, BaseCorrelation, price_tranche),
    Pricer(IndexTranche, PoolModel, price_index_tranche),
    Pricer(IndexTranche, BaseCorrelation, price_index_tranche),
    Pricer(IndexSwap, PoolModel, price_index_swap),
    Pricer(IndexSwap, BaseCorrelation, price_index_swap),
)
