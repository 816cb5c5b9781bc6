"""The sounds in which words are spelled: ARPAbet, with AX for the unstressed vowel."""

from engine.errors import GrammarError

Pronunciation = tuple[str, ...]

PHONE_OF_IPA = dict(
    pair.split("=")
    for pair in (
        "ɑ=AA æ=AE ʌ=AH ɔ=AO aʊ=AW ə=AX aɪ=AY b=B t͡ʃ=CH d=D ð=DH ɛ=EH ɚ=ER eɪ=EY f=F ɡ=G h=HH "
        "ɪ=IH i=IY d͡ʒ=JH k=K l=L m=M n=N ŋ=NG oʊ=OW ɔɪ=OY p=P ɹ=R s=S ʃ=SH t=T θ=TH ʊ=UH u=UW "
        "v=V w=W j=Y z=Z ʒ=ZH"
    ).split()
)
PHONES = tuple(sorted(PHONE_OF_IPA.values()))
VOWELS = frozenset(phone for phone in PHONES if phone[0] in "AEIOU")


def parse_pronunciation(text: str) -> Pronunciation:
    """Read ARPAbet such as "K AE1 T". Stress marks are allowed; AH0 is the unstressed vowel."""
    phones = tuple(
        "AX" if phone == "AH0" else phone.rstrip("012") for phone in text.upper().split()
    )
    if not phones or not set(phones) <= set(PHONES):
        raise GrammarError(
            f"cannot read the pronunciation {text[:80]!r}: write phones from {' '.join(PHONES)}"
        )
    return phones
