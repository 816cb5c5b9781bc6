"""Things that callers say, each with the options of its prompt and the right value.

None is in a training text. The value None means that no answer should be accepted.
"""

from typing import NamedTuple

TODAY = "20260304"  # a Wednesday
MENU = "sales,billing,balance,technical support,opening hours,lost card,new order"
HELP = "operator,start over,main menu,repeat that"


class Wording(NamedTuple):
    text: str
    value: str | None
    options: dict


def listed(table, **options):
    """Each line is a text, a value or a dash, and perhaps more options."""
    wordings = []
    for line in table.strip().splitlines():
        text, value, *more = (cell.strip() for cell in line.split("|"))
        own = dict(pair.split("=", 1) for pair in more)
        wordings.append(Wording(text, None if value == "-" else value, options | own))
    return wordings


TALK = listed("""
    Yeah, my account number is four one five two, thanks. | 4152
    Please call me back at four one five, five five five, oh one two three. | 4155550123
    Nine zero three six, thank you. | 9036
    It's for account seven seven three zero. | 7730
    The last four are two nine one eight. | 2918 | length=4
    Hang on, let me find my card. Okay, it says six three eight five. | 6385
    I think the zip code is one nine zero four two. | 19042 | length=5
    You can reach my husband on five five five, eight two seven one. | 5558271
    Um, that would be three three nine seven, I believe. | 3397
    Good morning, I'm ringing about invoice eight six two five nine. | 86259
    Sure, the PIN's five eight one seven. | 5817 | length=4
    Six four seven three is the one on the letter. | 6473
    Put me through to extension three one six, would you? | 316
    According to the sticker, the serial is nine nine four one eight three. | 994183
    My membership number, right, it's seven two six five, and that's all I've got. | 7265
    Seven one, um, three nine. | 7139 | length=4
    The policy ends in zero five eight three. | 0583
    Could you look up order number one six nine three seven for me? | 16937
""") + listed(
    """
    I want my balance, please. | balance
    Can I speak to somebody in sales? | sales
    Um, billing, I guess. | billing
    Hi there, I'm calling about a lost card. | lost card
    What are your opening hours on the weekend? | opening hours
    I need technical support for my router. | technical support
    I'd like to place a new order, if that's possible. | new order
    Just checking the balance on my savings. | balance
    Give me the billing department. | billing
    Probably sales, thank you very much. | sales
    No, I don't want sales. | -
    Anything but billing. | -
    It's not about my balance. | -
    """,
    phrases=MENU,
)

YES_AND_NO = listed(
    """
    Yes, that's correct. | true
    Absolutely. | true
    Uh huh. | true
    Yeah, that's the one. | true
    Yes, I would, thank you. | true
    Sure, go ahead. | true
    Of course. | true
    That's exactly right. | true
    Yep, sounds good to me. | true
    Yes, it is. | true
    Oh, yes, definitely. | true
    Okay, that works. | true
    Yes, send it to my home address. | true
    I do. | true
    Please do. | true
    No, I don't. | false
    No, that's not it. | false
    Nope, you got it wrong. | false
    Not really. | false
    No, thank you very much. | false
    Absolutely not. | false
    Um, no, I haven't. | false
    No, I moved last year. | false
    I don't think so. | false
    Not at the moment, thanks. | false
    That isn't right. | false
    No way. | false
    Maybe. | -
    I'm not really sure. | -
    Could you say that again? | -
    """,
    grammar="boolean",
)

SEVERAL = listed(
    """
    Four one five two. | 4152
    Operator. | operator
    Four one, uh, operator. | operator
    Start over. | start over
    Eight three zero six. | 8306
    Main menu, please. | main menu
    Can you repeat that? | repeat that
    Nine, nine, oh, just get me an operator. | operator
    It's six two seven seven. | 6277
    I want to start over. | start over
    Five oh three nine, thanks. | 5039
    Take me back to the main menu. | main menu
    Seven three, no, start over. | start over
    Operator, please. | operator
    Two two eight one. | 2281
    Sorry, repeat that. | repeat that
    My PIN is one seven four six. | 1746
    Let me talk to the operator. | operator
    Three, um, main menu. | main menu
    Zero nine five eight. | 0958
    """,
    grammar="digits",
    length=4,
    phrases=HELP,
)

DATES = listed(
    """
    June ninth, sixty four. | 19640609
    The ninth of June. | ????0609
    March the third, nineteen eighty two. | 19820303
    The twenty first of November, two thousand and five. | 20051121
    January thirty first, twenty twenty four. | 20240131
    Twelve, twenty five, nineteen ninety. | 19901225
    Oh four, seventeen, seventy six. | 19760417
    Tomorrow. | 20260305
    Next Monday. | 20260309
    August fifteenth. | ????0815
    Second of February, nineteen fifty nine. | 19590202
    October one, two thousand. | 20001001
    I was born on April twelfth, nineteen seventy one. | 19710412
    Friday the sixth of March. | ????0306
    September two thousand nineteen. | 201909??
    Seven, four, eighty eight. | 19880407 | date_order=dmy
    Twenty three, eleven, nineteen sixty five. | 19651123 | date_order=dmy
    May thirtieth, nineteen oh eight. | 19080530
    It's December the eighteenth, twenty ten, thanks. | 20101218
    The day after tomorrow. | 20260306
    Fourteenth July nineteen ninety three. | 19930714
    Three slash eight slash two thousand twelve. | 20120308
    February thirtieth, nineteen ninety. | -
    """,
    grammar="date",
    today=TODAY,
)

TIMES = listed(
    """
    Half past two in the afternoon. | 0230p
    Two thirty. | 0230?
    Fourteen thirty. | 1430h
    Nine A.M. | 0900a
    Quarter to six. | 0545?
    A quarter past eleven in the morning. | 1115a
    Seven o'clock in the evening. | 0700p
    Noon. | 1200p
    Midnight. | 1200a
    Ten oh five P.M. | 1005p
    Twenty past eight. | 0820?
    Five to one. | 1255?
    Eighteen hundred hours. | 1800h
    Four forty five P.M., please. | 0445p
    Twelve fifteen. | 1215?
    Around three o'clock. | 0300?
    Ten minutes after nine. | 0910?
    Six thirty tonight. | 0630p
    Could we make it eleven twenty A.M.? | 1120a
    Oh seven hundred. | 0700h
    Twenty two ten. | 2210h
    Twenty five to four in the afternoon. | 0335p
    """,
    grammar="time",
)

AMOUNTS = listed(
    """
    Twelve dollars and five cents. | USD12.05
    Twelve oh five. | 12.05
    Fifty dollars. | USD50.00
    A hundred and twenty pounds. | GBP120.00
    Nineteen ninety nine. | 19.99
    Seventy five cents. | USD0.75
    Three pounds fifty. | GBP3.50
    Two thousand four hundred euros. | EUR2400.00
    Forty two dollars sixty. | USD42.60
    Eighty pence. | GBP0.80
    Twenty bucks. | USD20.00
    One dollar. | USD1.00
    I'd like to pay three hundred dollars, please. | USD300.00
    Six euros and twenty cents. | EUR6.20
    Fifteen hundred dollars. | USD1500.00
    Two hundred and thirty seven dollars and eighteen cents. | USD237.18
    Ten quid. | GBP10.00
    Eight point two five. | 8.25
    Ninety four pounds and six pence. | GBP94.06
    Five thousand. | 5000.00
    It came to sixty three dollars even. | USD63.00
    A dollar fifty. | USD1.50
    """,
    grammar="currency",
)

CORRECTIONS = listed("""
    Four one five, no, sorry, four one six two. | 4162
    Seven three, I mean, seven eight two nine. | 7829
    Six two nine, sorry, six two five one. | 6251 | length=4
    Three eight, no wait, three five eight seven. | 3587
    Nine one, oops, let me start again, five nine one six. | 5916
    Two six four eight, no, two six four three. | 2643
    Five five three, scratch that, five five seven zero two. | 55702
    Eight, sorry, six three one nine. | 6319 | length=4
    One seven six, actually it's one seven nine four. | 1794
    Zero three two, no, that's wrong, zero three eight five. | 0385
    It's nine four, uh, no, nine seven four two, thanks. | 9742
    Six six one, hang on, six one six eight three. | 61683 | length=5
    Three nine five, no, no, three nine two seven. | 3927
    Eight four seven, I'm sorry, eight four one six. | 8416
    Two three, correction, two eight three five. | 2835
    Four one five, no, six two. | -
    Seven two eight three, sorry, five. | -
    Nine six three one, no wait. | -
""") + listed(
    """
    Sales, no, sorry, billing. | billing
    Balance, I mean, lost card. | lost card
    Billing, actually, make that technical support. | technical support
    """,
    phrases=MENU,
) + listed(
    """
    June ninth, no, July ninth. | ????0709
    March fifth, sorry, March sixth, nineteen eighty. | 19800306
    """,
    grammar="date",
    today=TODAY,
)  # fmt: skip

SPELLING = listed(
    """
    B as in boy, E, N. | BEN
    D for David, O, V for Victor, E. | DOVE
    P as in Peter, T as in Thomas. | PT
    M as in Mary, I, L, N as in Nancy, E. | MILNE
    S as in Sam, F as in Frank. | SF
    C for cat, O, L, E. | COLE
    T like Tom, R, U, D like dog. | TRUD
    G as in George, R, I, M as in mother. | GRIM
    K, E, R, R as in rabbit. | KERR
    V as in violin, O, S, S. | VOSS
    Z as in zebra, H, U. | ZHU
    N for November, U, N for Nicholas, N. | NUNN
    W, E, B for butter, B for butter. | WEBB
    F as in Friday, O, X. | FOX
    J as in Jennifer, O, Y as in yellow. | JOY
    H, U, D as in doctor, D. | HUDD
    """,
    grammar="letters",
) + listed(
    r"""
    B as in banana, seven, four, D as in Daniel. | B74D
    Three, nine, P for pepper, two. | 39P2
    L, S, eleven, five, Q, R. | LS115QR | pattern=[A-Z]{1,2}\d{1,2}\d[A-Z]{2}
    M for monkey, forty two, eight, T for tiger. | M428T
    E as in elephant, C as in Charlie, six, one. | EC61 | pattern=[A-Z]{2}\d{2}
    N, W, twenty six, V as in van. | NW26V
    """,
    grammar="alphanumeric",
)

KINDS = {
    "answers with talk around them": TALK,
    "yes and no": YES_AND_NO,
    "several grammars": SEVERAL,
    "dates": DATES,
    "times": TIMES,
    "amounts": AMOUNTS,
    "corrections": CORRECTIONS,
    '"B as in boy"': SPELLING,
}

PROMPTS = (
    "Please say your account number now.",
    "Thanks for calling. To get started, say or enter the four digit code from your letter.",
    "Using the keypad or your voice, give me your PIN, one digit at a time.",
    "Okay. And what is your zip code?",
    "For sales, press one. For support, press two. Or tell me the extension that you want.",
)
