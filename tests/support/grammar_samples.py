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
