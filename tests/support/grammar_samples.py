"""One menu in each notation, and a directory."""

PHRASES = """{"phrases": [
  {"text": "sales", "value": "S", "weight": 3},
  {"text": "please sales", "value": "S", "weight": 3},
  "the Café"
], "pronunciations": {"sales": "S EY L Z"}}
"""

JSGF = """#JSGF V1.0 UTF-8 en-US;
grammar desk; // the front desk
/* Polite callers
   are welcome. */
<sales> = [please] sales {S};
public <main> = /3/ <sales> | /1/ "the Café";
"""

ABNF = """#ABNF 1.0 UTF-8;
language en-US;
mode voice;
tag-format <semantics/1.0>;
meta 'author' is "front desk";
root $main;
private $sales = please <0-1> sales {out = "S";};
public $main = /3/ $sales | the Café;
"""

XML = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE grammar PUBLIC "-//W3C//DTD GRAMMAR 1.0//EN" "grammar.dtd">
<grammar xmlns="http://www.w3.org/2001/06/grammar" version="1.0" xml:lang="en-US" root="main">
  <meta name="author" content="front desk"/>
  <rule id="sales"><item repeat="0-1">please</item> sales <tag>out="S";</tag></rule>
  <rule id="main" scope="public">
    <one-of>
      <item weight="3"><ruleref uri="#sales"/></item>
      <item>the Café</item>
    </one-of>
  </rule>
</grammar>
"""

STAFF = """Last name,First name,Extension
Smith,John Paul,0101
Smith,Mary,0102
O'Brien,Seán,0103
OBrien,Tim,0104
Müller,Jörg,0105
van der Berg,Anna,0106
Lloyd-Lee,,0107
"""


SCRIPTED = """#ABNF 1.0;
language en; root $a; tag-format <semantics/1.0>;
$a = $b {out.n = rules.b * 2} [$<builtin:digits?length=2> {out.pin = $$}];
$b = one {out = 1} | two {var n = 2; out = n};
"""

VCARDS = """BEGIN:VCARD
VERSION:2.1
N;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:M=C3=BCller;J=C3=B6rg
TEL;WORK:101
END:VCARD
BEGIN:VCARD
VERSION:3.0
FN:Dr. Ann van
  der Berg
N:van der Berg;Ann;;Dr.;
item1.TEL;TYPE=WORK:102
END:VCARD
BEGIN:VCARD
VERSION:4.0
FN:John Smith
TEL;VALUE=uri:tel:103
END:VCARD
"""

LDIF = """version: 1

dn: ou=people,dc=example,dc=com
objectClass: organizationalUnit
ou: people

dn: uid=jm,ou=people,dc=example,dc=com
objectClass: inetOrgPerson
sn:: TcO8bGxlcg==
givenName:: SsO2cmc=
userPassword: 9999
telephoneNumber: 101

# A comment
dn: uid=av,ou=people,dc=example,dc=com
cn: Ann van der Berg
sn: van der
  Berg
telephoneNumber: 102

dn: cn=John Smith,dc=example,dc=com
objectClass: person
cn: John Smith
telephoneNumber: 103
"""

VOICEMAIL = """[general]
format=wav49|gsm
[zonemessages]
eastern=America/New_York|'vm-received' Q 'digits/at' IMp
[default]
101 => 9999,Jörg Müller,jm@example.com,,tz=eastern
102 => 9999,Ann van der Berg ; on leave
;104 => 9999,Old Hand
105 => 9999,Not Listed,,,hidefromdir=yes
103=9999,John Smith
"""
