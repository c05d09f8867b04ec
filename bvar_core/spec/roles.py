"""What a variable can be about, and what follows from that."""

from dataclasses import dataclass
from typing import Literal

Side = Literal["low", "high"]


@dataclass(frozen=True)
class Role:
    words: str
    read_as: Literal["growth", "yoy", "level", "model"]
    """How it is discussed: as growth on the period before, year on year, as a level, or in no one way."""
    adverse: Side | None = None
    """The side on which it hurts in a stress scenario. None where that depends on the scenario."""
    is_rate: bool = False
    """Whether the series is itself in percent or percentage points."""


ROLES = {
    "output": Role("Output", "growth", "low"),
    "nominal_output": Role("Nominal output", "growth", "low"),
    "output_gap": Role("Output gap", "level", "low", is_rate=True),
    "consumption": Role("Consumption", "growth", "low"),
    "investment": Role("Investment", "growth", "low"),
    "exports": Role("Exports", "growth", "low"),
    "income": Role("Income or profits", "growth", "low"),
    "confidence": Role("Confidence", "level", "low"),
    "unemployment": Role("Unemployment rate", "level", "high", is_rate=True),
    "employment": Role("Employment", "growth", "low"),
    "wages": Role("Wages", "yoy", "low"),
    "inflation": Role("Inflation", "yoy"),
    "deflator": Role("GDP deflator", "yoy"),
    "producer_prices": Role("Producer or import prices", "yoy"),
    "expected_inflation": Role("Expected inflation", "level", is_rate=True),
    "policy_rate": Role("Policy rate", "level", is_rate=True),
    "short_rate": Role("Short market rate", "level", is_rate=True),
    "long_rate": Role("Government bond yield", "level", is_rate=True),
    "corporate_yield": Role("Corporate bond yield", "level", "high", is_rate=True),
    "lending_rate": Role("Lending rate", "level", is_rate=True),
    "spread": Role("Credit spread", "level", "high"),
    "term_spread": Role("Term spread", "level"),
    "financial_stress": Role("Financial stress", "level", "high"),
    "volatility": Role("Market volatility", "level", "high"),
    "exchange_rate": Role("Exchange rate", "level"),
    "equity_prices": Role("Equity prices", "level", "low"),
    "house_prices": Role("House prices", "yoy", "low"),
    "commercial_property": Role("Commercial property prices", "yoy", "low"),
    "commodity_prices": Role("Commodity prices", "level"),
    "credit": Role("Credit", "yoy", "low"),
    "money": Role("Money", "yoy"),
    "debt_ratio": Role("Debt ratio", "level", "high"),
    "bad_loans": Role("Bad loans or defaults", "level", "high"),
    "foreign_output": Role("Foreign output", "growth", "low"),
    "foreign_inflation": Role("Foreign inflation", "yoy"),
    "foreign_rate": Role("Foreign interest rate", "level", is_rate=True),
    "other": Role("Other", "model"),
}
