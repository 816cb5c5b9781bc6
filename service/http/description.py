"""What the OpenAPI description says of routes that read their own query and body."""

from typing import Any, Literal

from pydantic import BaseModel

from engine.options import Parameters


class Problem(BaseModel):
    code: str
    message: str


class ErrorBody(BaseModel):
    error: Problem


class WordBody(BaseModel):
    word: str
    start: float
    end: float
    confidence: float


class CandidateBody(BaseModel):
    text: str
    value: str
    confidence: float
    distance: float
    words: list[WordBody]
    grammar: str
    slots: dict[str, Any] | None = None
    entries: list[dict[str, str]] | None = None


class ResultBody(BaseModel):
    status: Literal["match", "no_match", "no_input"]
    duration: float
    reason: str
    input: Literal["speech", "keypad"]
    effort: Literal["quick", "careful"]
    candidates: list[CandidateBody]
    keys: str | None = None
    message: str | None = None
    transcript: str | None = None


ERRORS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": ErrorBody, "description": "The request is at fault; the message says how"},
    "503": {"model": ErrorBody, "description": "Overloaded, or the store is down: try again"},
}
_BYTES = {"type": "string", "format": "binary"}


def described(options: type[Parameters], *media_types: str) -> dict[str, Any]:
    """A route's `openapi_extra`: its query and, given media types, a body."""
    schema = options.model_json_schema()
    parameters = []
    for name, field in schema["properties"].items():
        kind = field.get("anyOf", [field])[0]
        kind = {"type": "string"} if kind.get("type") == "array" else kind  # a query has commas
        parameters.append(
            {
                "name": name,
                "in": "query",
                "required": name in schema.get("required", ()),
                "description": field.get("description", ""),
                "schema": kind,
            }
        )
    if not media_types:
        return {"parameters": parameters}
    form = {"type": "object", "properties": {"file": _BYTES}, "required": ["file"]}
    content = {"multipart/form-data": {"schema": form}} | {
        media_type: {"schema": {"type": "object"} if media_type.endswith("json") else _BYTES}
        for media_type in media_types
    }
    return {"parameters": parameters, "requestBody": {"required": True, "content": content}}
