"""The errors that a caller can cause. Each message names the cause and the cure."""


class SaydialError(Exception):
    """A fault in the input. `code` is stable, for programs; the message is for people."""

    code = "invalid_input"

    def __init__(self, message: str, *, code: str | None = None) -> None:
        super().__init__(message)
        if code is not None:
            self.code = code


class AudioError(SaydialError):
    """The audio cannot be read or used."""

    code = "invalid_audio"


class OptionError(SaydialError):
    """An option is unknown, out of range or at odds with another."""

    code = "invalid_option"


class GrammarError(SaydialError):
    """A grammar or directory cannot be read or compiled."""

    code = "invalid_grammar"


class ScriptError(GrammarError):
    """A grammar's script failed, or went past its limits."""

    code = "script_failed"


class ModelError(SaydialError):
    """A model file cannot be read, or the model cannot do what was asked."""

    code = "invalid_model"


class LimitError(SaydialError):
    """The input is past a stated limit."""

    code = "limit_exceeded"


class LargeModelError(ModelError):
    """The large model is missing or damaged, or cannot be used with this model."""

    code = "large_model_unavailable"
