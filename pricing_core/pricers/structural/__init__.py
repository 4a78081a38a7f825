"""The rows that this family adds to the pricer table."""

from pricing_core.instruments.claims import ZeroBond
from pricing_core.instruments.vulnerable_option import VulnerableOption
from pricing_core.models.structural.black_cox import BlackCox
from pricing_core.models.structural.debt import TerminalDefaultModel
from pricing_core.models.structural.first_passage import ZhouFirstPassage
from pricing_core.models.structural.merton import Merton
from pricing_core.pricers.structural.debt import price_barrier_debt, price_terminal_debt
from pricing_core.pricers.structural.vulnerable_option import price_vulnerable_option
from pricing_core.pricers.valuation import Pricer

PRICERS: tuple[Pricer, ...] = (
    Pricer(ZeroBond, TerminalDefaultModel, price_terminal_debt),
    Pricer(ZeroBond, BlackCox, price_barrier_debt),
    Pricer(ZeroBond, ZhouFirstPassage, price_barrier_debt),
    Pricer(VulnerableOption, Merton, price_vulnerable_option),
)
