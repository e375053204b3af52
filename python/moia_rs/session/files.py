"""What the optimizer needs of stores. SQLite is slow to import, so these load on first use."""

from typing import TYPE_CHECKING

from .._core import on_first_use

__all__ = ["attach", "attach_or_create", "save"]

if TYPE_CHECKING:
    from .durable import attach, attach_or_create, save
else:
    __getattr__ = on_first_use("moia_rs.session", dict.fromkeys(__all__, "durable"))
