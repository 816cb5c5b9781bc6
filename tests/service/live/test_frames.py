from hypothesis import given
from hypothesis import strategies as st

from service.live.frames import unmasked


@given(st.binary(max_size=40), st.binary(min_size=4, max_size=4))
def test_the_fallback_unmasks_byte_by_byte(payload, mask):
    assert unmasked(payload, mask) == bytes(byte ^ mask[at % 4] for at, byte in enumerate(payload))
