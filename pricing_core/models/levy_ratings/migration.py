"""Rating migration in which recovery depends on the last rating before default (Ozkan 2002, sections 3.3-3.4)."""

from dataclasses import dataclass

from pricing_core.models.ratings.migration import MigrationModel


@dataclass(frozen=True, kw_only=True, eq=False)
class LevyMigration(MigrationModel):
    """The generator is given and the curves follow from it, so the consistency condition holds by construction."""
