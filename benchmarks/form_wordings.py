"""Twenty or more wordings of each form that a payment, a booking and an address need."""

from benchmarks.wordings import TODAY, listed

EXPIRY = listed(
    """
    Oh three, twenty eight. | 202803
    March twenty twenty eight. | 202803
    Three slash twenty eight. | 202803
    Twelve, twenty six. | 202612
    Zero nine, two seven. | 202709
    November twenty nine. | 202911
    One one two nine. | 202911
    July of twenty thirty. | 203007
    Oh one, thirty one. | 203101
    Ten twenty seven. | 202710
    Oh five slash twenty twenty nine. | 202905
    It expires in August twenty twenty seven. | 202708
    February two thousand twenty eight. | 202802
    Six, thirty. | 203006
    Zero four two six. | 202604
    December, twenty twenty three. | 202312
    Eight of twenty nine. | 202908
    It's oh seven, twenty five. | 202507
    September thirty two. | 203209
    Zero two, three zero. | 203002
    April, two thousand and thirty one. | 203104
    Eleven slash twenty six. | 202611
    """,
    grammar="expiry",
    today=TODAY,
)
DATETIME = listed(
    """
    Next Tuesday at three. | 20260310T0300?
    At nine A.M. on the fifth of June. | ????0605T0900a
    Tomorrow at ten thirty. | 20260305T1030?
    Tomorrow morning at nine. | 20260305T0900a
    Friday afternoon at half past two. | 20260306T0230p
    Eight o'clock tonight. | 20260304T0800p
    This afternoon at four fifteen. | 20260304T0415p
    Monday, two P.M. | 20260309T0200p
    March twelfth at eleven in the morning. | ????0312T1100a
    The twentieth of April at noon. | ????0420T1200p
    Quarter to five on Thursday. | 20260305T0445?
    A week from tomorrow at six. | 20260312T0600?
    Saturday at fourteen thirty. | 20260307T1430h
    How about Sunday at seven in the evening? | 20260308T0700p
    Ten fifteen tomorrow. | 20260305T1015?
    Friday next week at one thirty. | 20260313T0130?
    In three days at midday. | 20260307T1200p
    The day after tomorrow, around five. | 20260306T0500?
    Wednesday the eighteenth at nine forty five. | ??????18T0945?
    Three thirty P.M. on Monday, please. | 20260309T0330p
    May the second at twenty past eight. | ????0502T0820?
    Today at twelve thirty. | 20260304T1230?
    """,
    grammar="datetime",
    today=TODAY,
)
COUNTED_DAYS = listed(
    """
    A week from tomorrow. | 20260312
    Friday next week. | 20260313
    A week ago today. | 20260225
    In three days. | 20260307
    Two weeks from today. | 20260318
    Nineteen days from now. | 20260323
    In twelve more days. | 20260316
    Five months ago. | 20251004
    Two days ago. | 20260302
    Next week on Tuesday. | 20260310
    Thursday in two weeks. | 20260319
    A week on Monday. | 20260316
    In a fortnight. | 20260318
    Three days after Christmas. | ????1228
    The day before Friday. | 20260305
    Monday last week. | 20260223
    In six weeks' time. | 20260415
    Ten days from Saturday. | 20260317
    The first Monday of next month. | 20260406
    The end of this month. | 20260331
    In a couple of days. | 20260306
    The Sunday after next. | 20260315
    """,
    grammar="date",
    today=TODAY,
)
FRACTIONS = listed(
    """
    One point five million dollars. | USD1500000.00
    Twenty three comma eighty. | 23.80
    Two and a half thousand pounds. | GBP2500.00
    Half a million euros. | EUR500000.00
    A quarter of a million dollars. | USD250000.00
    Three point two five million. | 3250000.00
    Seven and a half dollars. | USD7.50
    Twelve point five thousand euros. | EUR12500.00
    Five grand. | 5000.00
    A million and a half. | 1500000.00
    Nine comma ninety nine euros. | EUR9.99
    """,
    grammar="currency",
) + listed(
    """
    Half a million. | 500000
    Two point four million. | 2400000
    Three quarters of a million. | 750000
    One and a half thousand. | 1500
    Six and a half. | 6.5
    A couple of hundred. | 200
    Four point five thousand. | 4500
    Two and a half million. | 2500000
    Half a dozen. | 6
    One point two billion. | 1200000000
    Eight point five hundred. | 850
    """,
    grammar="number",
)
PERIOD_FIRST = listed(
    """
    In the morning at nine. | 0900a
    In the afternoon, at three thirty. | 0330p
    This evening at seven. | 0700p
    Tonight at eight fifteen. | 0815p
    Morning, ten o'clock. | 1000a
    Afternoon, around two. | 0200p
    In the evening, half past six. | 0630p
    This morning at quarter past eleven. | 1115a
    At night, eleven thirty. | 1130p
    Evening at five forty five. | 0545p
    This afternoon at four. | 0400p
    In the morning, seven twenty. | 0720a
    Tomorrow morning at six. | 0600a
    Friday evening at nine. | 0900p
    Tonight around ten. | 1000p
    In the afternoon at quarter to one. | 1245p
    Monday afternoon, two fifteen. | 0215p
    Morning at eight thirty. | 0830a
    In the evening at twenty past seven. | 0720p
    Last night at eleven. | 1100p
    """,
    grammar="time",
)
SIDE_BY_SIDE = [
    wording._replace(value=value, options={"grammar": grammar, "today": TODAY})
    for number, wording in enumerate(DATETIME)
    for grammar, value in [
        list(zip(("date", "time"), wording.value.split("T"), strict=True))[number % 2]
    ]
]
CHOICES = listed(
    """
    The second one. | 2
    Option two. | 2
    Number three. | 3
    The last one. | 4 | max_value=4
    The first one, please. | 1
    The third. | 3
    I'll take the fourth one. | 4
    Option one. | 1
    The second option. | 2
    First one. | 1
    Choice four. | 4
    The last option. | 3 | max_value=3
    Number one. | 1
    The fifth. | 5
    Let's go with option three. | 3
    The third choice. | 3
    The second to last one. | 4 | max_value=5
    The first. | 1
    Number five, please. | 5
    The sixth one. | 6
    """,
    grammar="number",
)
SCORES = listed(
    """
    Eight out of ten. | 8
    Four out of five. | 4
    Ten out of ten. | 10
    Five stars. | 5
    A nine out of ten. | 9
    Seven and a half out of ten. | 7.5
    Three out of five. | 3
    I'd say six out of ten. | 6
    Two stars. | 2
    One out of ten. | 1
    Zero out of ten. | 0
    Five out of five. | 5
    Four stars out of five. | 4
    Seven out of ten. | 7
    Two out of five. | 2
    One star. | 1
    Nine point five out of ten. | 9.5
    Five out of ten. | 5
    Four and a half stars. | 4.5
    Three out of ten, I think. | 3
    """,
    grammar="number",
)
ROUND_NUMBERS = listed(
    """
    Five thousand. | 5000
    One eight hundred. | 1800
    Two thousand and five. | 2005
    Three hundred. | 300
    Four thousand one hundred fifty two. | 4152
    One eight hundred, five five five, oh one two three. | 18005550123
    Nine hundred and twelve. | 912
    Twelve hundred. | 1200
    Two thousand nineteen. | 2019
    Six hundred forty. | 640
    Seven thousand, three two one four. | 70003214
    Five five five, two thousand. | 5552000
    Eight hundred and one. | 801
    Ten thousand. | 10000
    Nineteen hundred. | 1900
    Four one five, nine hundred. | 415900
    Six thousand five hundred. | 6500
    Forty two hundred. | 4200
    A hundred and twenty. | 120
    Three thousand. | 3000 | length=4
    """,
    grammar="digits",
)
_NATO = dict(
    zip(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZ",
        """
        alpha bravo charlie delta echo foxtrot golf hotel india juliet kilo lima mike november oscar
        papa quebec romeo sierra tango uniform victor whiskey x-ray yankee zulu
        """.split(),
        strict=True,
    )
)
NATO = listed(
    "\n".join(
        f"{', '.join(_NATO[letter] for letter in word).capitalize()}. | {word}"
        for word in """
        WALSH NGUYEN PATEL QUINN OKAFOR ZHANG DIXON JOYCE VEGA BRUCE KHAN MOSS FRY TUCKER LOPEZ
        XQJ WEBB HYDE SILVA KRZ
        """.split()
    ),
    grammar="letters",
)
EMAIL = listed(
    """
    J, O, E, seven, at gmail dot com. | joe7@gmail.com
    Anna dot Berg at yahoo dot co dot U.K. | anna.berg@yahoo.co.uk
    John Smith at hotmail dot com. | johnsmith@hotmail.com
    Maria underscore Lopez at outlook dot com. | maria_lopez@outlook.com
    David, eighty five, at gmail dot com. | david85@gmail.com
    K, Wilson, at icloud dot com. | kwilson@icloud.com
    It's Peter dot Jones at gmail dot com. | peter.jones@gmail.com
    R, K, L, four two, at yahoo dot com. | rkl42@yahoo.com
    Susan dash Miller at comcast dot net. | susan-miller@comcast.net
    Priya dot Sharma, one two three, at gmail dot com. | priya.sharma123@gmail.com
    Tom at, A, C, M, E, dot org. | tom@acme.org
    Lisa plus, S, H, O, P, at gmail dot com. | lisa+shop@gmail.com
    Bravo, Romeo, Kilo, nine, at hotmail dot co dot U.K. | brk9@hotmail.co.uk
    Michael Brown, nineteen ninety, at yahoo dot com. | michaelbrown1990@yahoo.com
    W, O, L, F, at proton dot me. | wolf@proton.me
    My email is Laura dot Taylor at outlook dot com. | laura.taylor@outlook.com
    James, double seven, at A.O.L. dot com. | james77@aol.com
    S, dot Patel, at gmail dot com. | s.patel@gmail.com
    Helen hyphen Walker at verizon dot net. | helen-walker@verizon.net
    L, U, N, A, six, at gmail dot com. | luna6@gmail.com
    Robert at, U, C, L, dot edu. | robert@ucl.edu
    Mike dot Turner at live dot com. | mike.turner@live.com
    B as in boy, Roberts, at gmail dot com. | broberts@gmail.com
    Emily, three one eight, at yahoo dot com, thanks. | emily318@yahoo.com
    """,
    grammar="email",
)

FORMS = {
    "`expiry`": EXPIRY,
    "`datetime`": DATETIME,
    "`email`, whole": EMAIL,
    "days counted from another": COUNTED_DAYS,
    "fractions and decimals": FRACTIONS,
    "a part of the day before its hour": PERIOD_FIRST,
    "`date` or `time`, with the other beside it": SIDE_BY_SIDE,
    "a choice from a list": CHOICES,
    "a score": SCORES,
    "hundreds and thousands in `digits`": ROUND_NUMBERS,
    "NATO words": NATO,
}
