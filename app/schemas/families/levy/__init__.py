"""What this family adds to the API."""

from app.schemas.specs import Family

FAMILY = Family(name="levy")
