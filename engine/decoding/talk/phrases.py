"""What callers are likely to say around an answer, by the part that it plays.

Any other English word is understood too. These only make the usual ones easier to hear, and the
answer beside them easier to believe. A phrase that ends in "to" or "for" is left out unless nothing
else could follow its other words, since the next word may as well be a digit.
"""

from enum import Enum, auto
from itertools import product


class Role(Enum):
    FRAME = auto()  # leads up to an answer, or rounds it off
    HESITATION = auto()  # may come in the middle of one
    RESTART = auto()  # takes back what came before
    SOFT_RESTART = auto()  # does so only if another answer follows
    DENIAL = auto()  # says that what follows is not wanted
    NEGATION = auto()  # goes against a yes, but in a complaint denies nothing
    EXPLANATION = auto()  # follows a letter
    DOUBT = auto()  # makes a yes or a no worthless
    COMMON = auto()  # a word of everyday talk
    SYMBOL = auto()  # a digit or a letter
    OTHER = auto()  # any other English word


def _each(*slots: str) -> list[str]:
    """Every phrase with one choice from each slot. A slot lists them with commas."""
    choices = product(*(slot.split(",") for slot in slots))
    return [phrase for parts in choices if (phrase := " ".join(" ".join(parts).split()))]


_THINGS = """
    number, account, account number, phone number, telephone number, mobile number, cell number,
    card number, member number, membership number, order number, policy number, reference,
    reference number, confirmation number, tracking number, serial number, customer number,
    invoice number, ticket number, claim number, code, zip, zip code, postcode, pin, p i n,
    pin number, passcode, id, extension, name, last name, surname, date, date of birth, birthday,
    amount, total, time, answer, social, email, email address, address, expiry, expiry date,
    expiration date
"""
_WANTING = """
    i want, i need, i'd like, i would like, i'll take, i'll have, i wanted, can i have, can i get,
    could i have, could i get, may i have, give me, get me, show me, tell me, i'm looking for,
    looking for, i'm calling about, calling about, it's about, let's do, let's say, let's go with,
    how about, what about, what's, what is, what are, check, help with, help me with, i have
"""
_REACHING = """
    speak to, talk to, speak with, talk with, connect me to, connect me with, transfer me to,
    put me through to, take me to, send me to, go to, go back to, back to, send it to,
    change it to, set it to, move it to
"""
_FRAMES = [
    *_each("my, the", _THINGS, ", is"),
    *_each("my, the", "card, order, policy, serial, invoice, account, number", "is, ends in"),
    *_each("for, , of my, of the", "account, order, extension, invoice, card"),
    *_each(_WANTING, ", my, the"),
    *_each(_REACHING, ", the"),
    *_each("i want, i need, i'd like, i would like, i wanted, i'm trying, i have", "to"),
    *_each(
        "the last, last", "four, three, six, five", "are, is, digits, digits are, numbers are, of"
    ),
    *_each("it, that, this", "is, was, would be, will be, should be, must be, says"),
    *_each("call me, call me back, call back, reach me, text me, contact me", "at, on"),
    *_each("it ends, that ends, ends, ending", "in, with"),
    *_each("it expires, expires", ", in, on"),
    *_each(
        "i want to, i'd like to, i would like to", "take the, go by, travel by, leave, leave at"
    ),
    *_each("the, by, i'm, i am, i'm leaving at, i'm going to the, from the, it's okay to"),
    *_each("""
        it's, that's, it'd be, that'd be, it'll be, they're, they are, here it is, here's,
        it's spelled, that's spelled, spelled, it's spelt, i was born, i was born on, born on,
        i said, i'd say, i'll say, i think, i think it's, i believe, i believe it's, i guess,
        i suppose, i reckon, you know, to know, let me see, let's see, let me check,
        let me think, let me look, one moment, one second, one sec, just a second, just a moment,
        just a minute, hello, hi, hi there, hey, good morning, good afternoon, good evening, yes,
        yeah, yep, okay, all right, right, sure, well, so, just, please, oh yes, oh yeah, oh okay,
        can i, could i, may i, can you, could you, would you, will you, let me, let's,
        i'd like to pay, i want to pay, pay, call, dial, about, around, at, on, somebody in,
        someone in, department,
        thanks, thank you, thank you very much, thank you so much, thanks very much, thanks a lot,
        cheers, bye, goodbye, that's it, that's all, that's the one, and that's it, and that's all,
        that's my number, is my number, is the number, is the one, that's right, that's correct,
        for me, for me please, for now, for today, for that, for my, for the, for a, to me, to my,
        to the, to a, if you can, if you could, if you would, if possible, if that's possible,
        if that's okay, if you don't mind, if i'm not mistaken, would be great, would be good,
        would be fine, works for me, is fine, sounds good, right now, no problem, no worries,
        or so, or something, got that, did you get that, sir, ma'am, mate
    """),
]

PHRASES = {
    Role.FRAME: _FRAMES,
    Role.HESITATION: _each("um, uh, er, hmm, and, and then, then, dash, hyphen, followed by"),
    Role.RESTART: _each("""
        no, nope, no no, oh no, sorry, i'm sorry, oh sorry, no sorry, wait, no wait, oh wait, oops,
        whoops, i mean, i meant, correction, scratch that, forget that, cancel that, never mind,
        that's wrong, that's not right, that's not it, wrong, my mistake, my bad, start again,
        start over, let me start again, let me start over, let me try again, let me try that again,
        i'll start again, make that, change that to, excuse me, i beg your pardon, operator,
        representative
    """),
    Role.SOFT_RESTART: _each("actually, or rather, rather, hang on, hold on, instead"),
    Role.DENIAL: [
        *_each("don't, do not, didn't, did not", ", want, need, say, mean, ask for, think"),
        *_each("i don't, i do not, i didn't", ", want, need, say, mean"),
        *_each("it's not, it is not, that's not, i'm not, is not, not", ", about, for"),
        *_each("""
            never, isn't, wasn't, no more, no longer, neither, nor, anything but, anyone but,
            except, other than, rather than, instead of, apart from, without, nothing to do with
        """),
    ],
    Role.NEGATION: _each("""
        doesn't, aren't, won't, wouldn't, shouldn't, haven't, hasn't, can't, cannot, nothing
    """),
    Role.EXPLANATION: ["as in"],
    Role.DOUBT: _each("""
        maybe, perhaps, probably, possibly, but, i don't know, i'm not sure, not sure,
        i can't remember, i don't remember, it depends
    """),
    Role.COMMON: """
        a about after again ago all already also am an and another any anything appointment as ask
        at available back bank be because been before bill book booking both business buy by
        calling came can card case cell change charge checking come company could course current
        customer daughter day details did digits do does doing done down due else email end enter
        even every file find fine first from get getting give go going gonna good got great had has
        have he hear help her here him his home house how husband i'd i'll i'm i've if in
        information into is issue it item just keep kind last later leave letter like line little
        live look looking lost lot made mail make me message might mine mobile moment money month
        more morning much must my name need needs new next now number numbers of off office old
        only open or order other our out over own package paid paper pay payment people person
        phone place plan point possible pretty printed problem put question quite reach read ready
        really receipt received regarding remember report ring ringing said same say says schedule
        send sent service set she should showing shows some somebody someone something son soon
        sort speak start statement still store such take talk team tell than that the their them
        there there's these they thing things think this those though thought through time today
        told try trying up us use used very wanna want wanted was way we we'd we're week were what
        when where which who wife will wish with wondering work works would written year your
    """.split(),
}
