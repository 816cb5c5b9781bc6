"""What can go wrong with stored things."""

from engine.errors import SaydialError


class NotFoundError(SaydialError):
    code = "not_found"


class StoreError(SaydialError):
    """The store cannot be used now. Nothing was half written."""

    code = "store_unavailable"


class StoreFullError(StoreError):
    code = "store_full"


class StoreVersionError(StoreError):
    code = "store_too_new"
