"""Names and things by which callers spell, beside the model's own common words."""

from collections.abc import Iterable
from string import ascii_lowercase

from engine.grammar.phones import Pronunciation
from engine.grammar.pronunciations.lexicon import pronounce, spellings_of
from engine.grammar.pronunciations.numerals import DIGITS, TEENS, TENS
from engine.grammar.pronunciations.spelling import LETTER_NAMES

_USUAL_WORD_COST, _OTHER_WORD_COST = 10.0, 24.0

SPELLING_WORDS = """
    aaron abigail able adam alan albert alex alexander alice amanda amy andrea andrew angela ann
    anna anthony apple apricot arthur ashley baby baker ball balloon banana barbara barry bear
    becky ben benjamin bernard beth betty bicycle billy bob bobby boston box brandon brenda brian
    bruce bubble butter cake camel candy carl carol carrot cat catherine charles chicago chris
    christine christopher cindy claire colin cookie cow craig cynthia daisy dan daniel danny dave
    david deborah delta denise dennis denver diana dinosaur dog dolphin donald donkey donna dorothy
    douglas duck eagle ed eddie edgar edward egg elaine elephant elizabeth ellen emily emma eric
    ethan eva evelyn felix fiona fish flower fox frances frank fred freddie frederick friday frog
    gary george gerald gina giraffe gloria goat gordon gorilla grace graham grape greg gregory
    hannah harold harry hat heather helen henry hippo holly howard hugh ian ice ida igloo indigo
    insect irene iris isaac isabel isabella ivan ivy jack jacob jam james jane janet jason jeff
    jelly jennifer jenny jerry jessica jim joe john jonathan joseph joshua judy juice julia julie
    justin kangaroo karen kate katherine kathy keith kelly ken kenneth kevin kim kite kitten koala
    kyle larry laura lauren lemon leo lewis lily lincoln linda lion lisa llama lollipop louis lucy
    luke mango margaret maria mark martha martin mary matthew megan melissa michael michelle monday
    monica monkey mouse nancy natalie nathan ned neil nellie nelson nicholas nick nicole noah noodle
    nora norman nurse nut ocean octopus olive oliver olivia onion orange otto owen owl pamela panda
    patricia patrick paul paula peach pear pencil penguin penny pepper peter philip pig pineapple
    pizza potato puppy quack quail queen quentin quilt quincy quinn rabbit rachel rainbow ralph
    raymond rebecca richard rita robert robot roger ronald rose ruth ryan sally sam samantha samuel
    sandra sarah scott sharon simon snake sophie stephanie stephen steve sugar susan teresa terry
    thomas tiger tim timothy tina tom tomato tommy tony tracy turtle umbrella uncle unicorn union
    ursula utah valerie van vanessa vanilla veronica vicky victoria victory vincent violet violin
    virginia volcano walter wanda wayne wendy whale william window xavier xenon xerox xylophone yak
    yellow yogurt yolanda york yvonne zach zachary zebra zinc zipper zoe zoo
""".split()


def explaining_words(
    common_sounds: Iterable[str], barred: Iterable[Pronunciation]
) -> dict[str, dict[Pronunciation, float]]:
    """By their first letter, each with its cost. No number explains a letter."""
    common = spellings_of(tuple(said.split()) for said in common_sounds)
    costs = [(w, phones, _OTHER_WORD_COST) for phones, words in common.items() for w in words]
    costs += [(word, phones, _USUAL_WORD_COST) for word, phones in LETTER_NAMES.items()]
    for word, entry in pronounce(SPELLING_WORDS).items():
        costs += [(word, phones, _USUAL_WORD_COST) for phones in entry.pronunciations]
    numbers = pronounce([*DIGITS, *TEENS, *TENS]).values()
    barred = {*barred, *(p for entry in numbers for p in entry.pronunciations)}
    by_letter: dict[str, dict[Pronunciation, float]] = {letter: {} for letter in ascii_lowercase}
    for word, phones, cost in costs:
        if word[0] in by_letter and len(phones) > 1 and phones not in barred:
            by_letter[word[0]][phones] = cost
    return by_letter
