"""Options of calls whose results are kept in the store."""

from pydantic import Field

from service.requests import RecognitionOptions


class KeptCallOptions(RecognitionOptions):
    close_after_result: bool | None = Field(
        default=None,
        description="End the stream at the first result, so that the call's script goes on",
    )
