"""The audio codecs of RTP. Each decodes to 16-bit samples, low byte first."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from G722 import G722

from engine.frontend.formats.g711 import A_LAW, MU_LAW

_TABLES = {"PCMU": (32768 * MU_LAW).astype("<i2"), "PCMA": (32768 * A_LAW).astype("<i2")}
_LINEAR_RATES_HZ = 8000, 16_000, 32_000, 44_100, 48_000


class Codec(NamedTuple):
    name: str
    clock_hz: int = 8000

    @property
    def is_known(self) -> bool:
        if self.name == "L16":
            return self.clock_hz in _LINEAR_RATES_HZ
        return self.name in (*_TABLES, "G722") and self.clock_hz == 8000

    @property
    def sample_rate_hz(self) -> int:
        return 16_000 if self.name == "G722" else self.clock_hz

    def ticks_in(self, payload: bytes) -> int:
        return len(payload) // 2 if self.name == "L16" else len(payload)

    def decoder(self) -> Callable[[bytes], bytes]:
        """For one stream, since G.722 has a memory."""
        if self.name == "L16":
            return lambda data: np.frombuffer(data, ">i2", len(data) // 2).astype("<i2").tobytes()
        if self.name == "G722":
            wideband = G722(self.sample_rate_hz, 64_000)
            return lambda data: np.asarray(wideband.decode(data), "<i2").tobytes()
        table = _TABLES[self.name]
        return lambda data: table.take(np.frombuffer(data, np.uint8)).tobytes()


STATIC_CODECS = {0: Codec("PCMU"), 8: Codec("PCMA"), 9: Codec("G722")}
