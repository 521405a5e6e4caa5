"""A JSON column that keeps the order of its keys."""

import json
from typing import Any

from django.db import models


class OrderedJSONField(models.Field):
    """PostgreSQL's jsonb sorts keys, which would shuffle a table of estimates and change which draws each one gets."""

    # What the type checker takes the value to be.
    _pyi_private_set_type: Any
    _pyi_private_get_type: Any

    def from_db_value(self, value: str | None, *_: Any) -> Any:
        return None if value is None else json.loads(value)

    def get_internal_type(self) -> str:
        return "TextField"

    def to_python(self, value: Any) -> Any:
        return json.loads(value) if isinstance(value, str) else value

    def get_prep_value(self, value: Any) -> str | None:
        return None if value is None else json.dumps(value, separators=(",", ":"), allow_nan=False)

    def value_to_string(self, obj: models.Model) -> str:
        return json.dumps(self.value_from_object(obj))
