"""The words of e-mail addresses: common names, and the domains that are said whole."""

# Each is written without its spaces. The rarer it is, the more it costs.
PROVIDERS = {
    "gmail": 0.0,
    "yahoo, hotmail, outlook, icloud": 3.0,
    """google mail, live, aol, msn, gmx, proton, proton mail, fast mail, zoho, yandex, rediff mail,
    comcast, verizon, att, sbc global, bell south, cox, charter, earthlink, bt internet, sky,
    virgin media, talk talk, rogers, shaw, big pond, example""": 10.0,
    "me, mac, mail, email, ymail": 24.0,
}
ENDINGS = {
    **dict.fromkeys(["com", "co", "u k"], 0.0),
    **dict.fromkeys(["net", "org", "edu", "gov"], 2.0),
    **dict.fromkeys(
        ["info", "biz", "me", "io", "in", "a c", "a u", "c a", "d e", "f r", "u s"], 6.0
    ),
}
# Those that the lexicon lacks, or reads in another way.
SOUNDS = {
    "gmail": "JH IY M EY L, G M EY L",
    "yahoo": "Y AA HH UW, Y AE HH UW",
    "hotmail": "HH AA T M EY L",
    "icloud": "AY K L AW D",
    "live": "L AY V",
    "aol": "EY OW EH L",
    "msn": "EH M EH S EH N",
    "ymail": "W AY M EY L",
    "gmx": "JH IY EH M EH K S",
    "zoho": "Z OW HH OW",
    "yandex": "Y AE N D EH K S",
    "rediff mail": "R EH D IH F M EY L, R IY D IH F M EY L",
    "att": "EY T IY T IY, EY T IY AX N T IY",
    "sbc global": "EH S B IY S IY G L OW B AX L",
    "bt internet": "B IY T IY IH N T ER N EH T",
    "com": "K AA M",
    "org": "AO R G, AO G",
    "edu": "IY D IY Y UW, EH JH UW, EH D Y UW",
    "gov": "G AH V",
    "co": "K OW",
    "io": "AY OW",
    "a c": "EY S IY, AE K",
    "a u": "EY Y UW",
    "c a": "S IY EY",
    "at": "AE T",
    "priya": "P R IY Y AX",
    "anil": "AX N IY L, AE N IH L",
    "amit": "AX M IH T, AA M IH T",
    "sunil": "S UH N IY L",
    "rahul": "R AA HH UH L, R AX HH UW L",
    "nguyen": "W IH N, N UW Y EH N",
}

COMMON_NAMES = """
    adam alex amy andrew anna ben brian chris daniel david emily emma james jane jennifer joe john
    kate laura lisa maria mark mary matt michael mike paul peter richard robert sam sarah steve
    susan thomas tom william brown davis garcia johnson jones kumar lee miller patel singh smith
    taylor williams wilson
""".split()
FIRST_NAMES = """
    aaron abby abdul abigail ahmed alan albert alexander alexandra ali alice alison amanda amber
    amelia amit andrea andy angela anil anita ann anne annie anthony antonio arjun arthur ashley
    austin barbara barry becky benjamin beth betty bill billy bob bobby brad brandon brenda
    brittany bruce carl carlos carmen carol caroline catherine charles charlie charlotte chloe
    christina christine christopher cindy claire clara colin connor craig cynthia dan danielle
    danny darren dave dean debbie deborah deepak denise dennis derek diana diane don donald donna
    dorothy doug douglas dylan ed eddie edward elena elizabeth ella ellen eric erin ethan eva
    fatima fiona frank fred gary gemma george gloria gordon grace graham greg gregory hannah harry
    hassan heather helen henry holly howard ian irene isabel isabella ivan jack jackie jacob jake
    jamie janet jason jean jeff jeffrey jen jenny jeremy jerry jess jessica jill jim jimmy joan
    joanna joanne jonathan jordan jose joseph josh joshua joyce juan judith judy julia julie justin
    karen kathleen kathy katie keith kelly ken kenneth kevin kim kimberly kyle larry lauren leo
    liam lily linda liz louise lucas lucy luis luke lynn margaret marie marilyn martha martin
    matthew max megan melanie melissa mia michelle mohammed molly monica nancy natalie nathan neil
    nicholas nick nicola nicole nina noah oliver olivia omar oscar pam pamela patricia patrick paula
    pete phil philip pooja priya rachel rahul raj ralph ravi ray raymond rebecca rick rita rob robin
    roger ron ronald rose roy ruby ruth ryan sally samantha samuel sandra sanjay scott sean sharon
    shirley simon sophia sophie stephanie steven stuart sue sunil teresa terry tim timothy tina todd
    tony tracy tyler valerie vanessa victor victoria vincent walter wayne wendy will zach zoe
""".split()
SURNAMES = """
    adams allen alvarez anderson andrews armstrong arnold bailey baker banks barker barnes bates
    becker bell bennett berg berry bishop black bowen boyd bradley brooks bryant burke burns burton
    butler campbell carpenter carroll carter castillo castro chan chang chapman chavez chen clark
    cohen cole coleman collins cook cooper cox crawford cruz cunningham daniels das davidson davies
    dawson day diaz dixon duncan dunn edwards elliott ellis evans ferguson fernandez fisher fletcher
    flores ford foster fox fraser freeman gardner gibson gomez gonzalez grant gray green griffin
    griffiths gupta gutierrez hall hamilton hansen harper harris harrison hart harvey hawkins hayes
    henderson hernandez hicks hill hoffman holmes hopkins hudson hughes hunt hunter hussain jackson
    jenkins jensen johnston kennedy khan king knight lane larson lawrence lewis lloyd long lopez
    marshall martinez mason matthews mcdonald mendoza meyer mills mitchell moore morales morgan
    morris morrison murphy murray myers nelson newman nguyen nichols olson ortiz owen owens palmer
    park parker patterson payne pearson perez perkins perry peters peterson phillips porter powell
    price ramirez ramos rao reddy reed reyes reynolds rice richards richardson riley rivera roberts
    robertson robinson rodriguez rogers romero ross ruiz russell sanchez sanders santos saunders
    schmidt schneider shah sharma shaw silva simmons simpson snyder spencer stanley stevens stewart
    stone sullivan thompson torres tran tucker turner wagner walker wallace walsh wang ward warren
    washington watson watts weaver webb weber wells west wheeler white wilkinson wong wood woods
    wright yang young
""".split()
# These sound as a name above does. They take a share of its confidence, and come after it.
OTHER_SPELLINGS = """
    allan allison ana bryan clare clarke erik geoff greene grey jon karl katherine kathryn marc
    mohamed muhammad phillip reid sara shawn sofia stephen stephens theresa thomson
""".split()
