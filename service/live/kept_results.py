"""For protocols that cannot carry a result back: it is kept in the store under the call's id."""

from typing import Any

from engine.errors import SaydialError
from engine.live.call import Event
from engine.results import Result
from service.core.errors import error_fields
from service.core.state import State
from service.live.session import Hangup
from templates_store.errors import StoreError


class KeptResults:
    def __init__(self, state: State, call_id: str) -> None:
        self._state, self.call_id = state, call_id
        self.closes_after_result = False

    async def deliver(self, event: Event) -> None:
        if isinstance(event, Result):
            await self._keep(event.as_json())
            if self.closes_after_result:
                raise Hangup

    async def fail(self, error: SaydialError) -> None:
        """Whoever waits for this call's result learns why there is none."""
        try:
            await self._keep({"status": "error", "error": error_fields(error), "candidates": []})
        except StoreError:
            return

    async def _keep(self, note: dict[str, Any]) -> None:
        state = self._state
        keep_seconds = state.settings.keep_results_seconds
        await state.scheduler.query(
            state.store.call_notes.add, self.call_id, "result", note, keep_seconds
        )
