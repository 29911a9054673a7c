"""The ``[economics]`` section."""

from pydantic import Field

from owfgis.settings.section import Section


class EconomicsSettings(Section):
    """What energy is worth, and for how long."""

    currency: str = "EUR"
    """The label of all money. Nothing is converted."""
    energy_price_per_mwh: float = Field(default=70.0, ge=0)
    """The value of energy that is lost or curtailed."""
    lifetime_years: int = Field(default=25, gt=0, le=200)
    """The years of operation."""
    discount_rate: float = Field(default=0.06, ge=0, lt=1)
    """The real yearly rate, as a fraction: 0.06 is 6%."""
