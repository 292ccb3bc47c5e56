"""The base of every model that is read from a user's file."""

from pydantic import BaseModel, ConfigDict


class Strict(BaseModel):
    """Frozen, with unknown keys refused, so that a typo cannot pass as a default."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
