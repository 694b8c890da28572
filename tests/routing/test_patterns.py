import pytest

from nversion.config import shipped
from nversion.errors import NVersionError
from nversion.routing.patterns import MAX_RULES, Patterns

SOUND = '[[rule]]\nname = "first"\nword = { form = "de" }\nuse = "reverse"\n\n'


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('wrod = { form = "a" }', "unknown key 'wrod'; did you mean 'word'?"),
        ('left = { upso = "v" }', "unknown key 'upso'; did you mean 'upos'?"),
        ('head = { form = { regexp = "a" } }', "did you mean 'regex'?"),
        ("left = { side = 2 }", "unknown key 'side'"),
        ('swap = "subtre"', "did you mean 'subtree'?"),
        ('target = "HEAD"', "did you mean 'head'?"),
        ('child = { side = "rigth" }', "did you mean 'right'?"),
        ("left = { within = 0 }", "at least 1"),
        ('left = { within = "6" }', "a whole number"),
        ("left = { form = 3 }", "a string in quotes"),
        ("left = { form = [] }", "a string in quotes"),
        ('left = { as = "word" }', "two words have the name 'word'"),
        ('left = { as = "root" }', "no word can be named root"),
        ('left = { as = "a b" }', "ASCII letters"),
        ('unless = { left = { as = "x" } }', "names nothing"),
        ("left = []", "must be a table"),
        ('left = "de"', "must be a table"),
        ('left = { form = { regex = "(" } }', "is not valid"),
        ('left = { form = { regex = "((a{999}){999}){999}" } }', "too large"),
        ('left = { form = { regex = "(?x)a{9 999 999}" } }', "too large"),
        ('disagree = "yes"', "true or false"),
        ("confidence = 0.8", "{ below = 0.8 }"),
        ("confidence = { below = 80 }", "from 0 to 1"),
        ("confidence = { above = 0.9, below = 0.1 }", "no confidence is"),
        ("budget = nan", "from 0 to 1"),
        ("head = " + "{ head = " * 7 + "{}" + " }" * 7, "nested more than"),
    ],
)
def test_a_mistake_is_given_with_its_file_line_and_rule(line, cause):
    with pytest.raises(NVersionError) as refusal:
        Patterns.parse(f'{SOUND}[[rule]]\nname = "second"\nword = {{}}\n{line}\nuse = "reverse"\n', "my.toml")
    assert str(refusal.value).startswith("my.toml, line 9: rule 'second': ")
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SOUND * 2, "line 7: rule 'first': an earlier rule has the same name"),
        (SOUND + "[[rule]]\nword = {}\nswap = 'word'\n", "line 8: rule 'rule-2': .* the key use is missing"),
        (SOUND + '[[rule]]\nuse = "x"\n', "line 6: rule 'rule-2': the rule tests nothing"),
        (SOUND.replace("first", "a|b"), "line 2: .* no space"),
        (SOUND.replace("[[rule]]", "[rule]"), "line 1: .* double brackets"),
        (SOUND + "[[rules]]\n", "line 6: unknown key 'rules'; did you mean 'rule'"),
        (SOUND.replace('"de"', "“de”"), "line 3: not valid TOML.* straight quotes"),
        (SOUND.replace("use = ", "use =\u00a0"), "line 4: not valid TOML.* plain spaces"),
        (f"```toml\n{SOUND}```\n", "line 1: not valid TOML.* code fence"),
        (SOUND + "x = [", "line 6: not valid TOML"),
        ("x = " + "[" * 5000, "nested too deeply"),
        ("[specialist]\nkind = 1\n", r"line 1: .*\[specialist.NAME\]"),
        ("[[rule]]\n" * (MAX_RULES + 1), "more rules than the limit"),
        ("# Nothing yet.\n", r"no \[\[rule\]\]"),
    ],
    ids=range(14),
)
def test_a_faulty_file_is_refused(text, message, tmp_path):
    (tmp_path / "my.toml").write_text(text, "utf-8")
    with pytest.raises(NVersionError, match=f"my.toml.*{message}"):
        Patterns.read(tmp_path / "my.toml")


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ('set.too = { deprel = "x" }', "unknown word 'too'; did you mean 'to'"),
        ('set.deprel = "x"', "write set.word.deprel"),
        ('set.to = { head = "wrod" }', "unknown head 'wrod'; did you mean 'word'"),
        ('set.to = { label = "x" }', "unknown key 'label'"),
        ("set.to = { head = 1 }", "the name of a word"),
        ("set.to = {}", "nothing is set"),
        ("set = true", "set needs the name of a word"),
        ('set.to = { deprel = "a b" }', "white space"),
        ('set.to = { lemma = "a\\tb" }', "white space"),
        ('set.to = { upos = "" }', "empty"),
        ('set.to = { head = "to" }', "cycle"),
        ('set.word = { head = "to" }\nset.to = { head = "word" }', "cycle"),
        ('set.word = { head = "root" }\nset.to = { head = "root" }', "second root"),
        ('set.to = { head = ["word", "root"] }', "two heads"),
        ('set.to = { head = "word" }\nset.to = { head = "root" }', "one head at most"),
        ('set.to.head = "word"\nset.to.head = "root"', "one head at most"),
        ('left.right.right.as = "same"\nset.to.head = "word"\nset.same.head = "root"', "are one word.*two heads"),
        ('use = "reverse"\nforbid = true', "one action"),
        ("forbid = true\nbudget = 0.5", "cannot go with budget"),
        ('forbid = "yes"', "true or false"),
        ('use = "reverse"\nleft = { misc = "A=B" }', "cannot test misc"),
    ],
)
def test_a_mistake_in_an_action_is_given_with_its_file_line_and_rule(lines, cause):
    text = f'{SOUND}[[rule]]\nname = "second"\nright = {{ form = "to", as = "to" }}\n{lines}\n'
    with pytest.raises(NVersionError, match=f"my.toml, line {text.count(chr(10))}: rule 'second': .*{cause}"):
        Patterns.parse(text, "my.toml")


def test_an_unknown_name_gets_the_nearest_one():
    with pytest.raises(NVersionError, match=r"my.toml, line 4: rule 'first': .*'revers'; did you mean 'reverse'"):
        Patterns.parse(SOUND.replace("reverse", "revers"), "my.toml").check_uses(["general", "reverse"])
    with pytest.raises(NVersionError, match="did you mean 'spanish'"):
        Patterns.read("spansh")


@pytest.mark.parametrize("name", shipped("patterns"))
def test_shipped_rules_survive_being_written_out(name):
    patterns = Patterns.read(name)
    again = Patterns.of(patterns.rules, patterns.specialists)
    assert (again.rules, again.specialists) == (patterns.rules, patterns.specialists)


def test_awkward_strings_survive_being_written_out():
    text = r"""[[rule]]
word = { form = ['"', '\', "\t\u007f", "猫", { regex = '\p{L}"' }] }
use = "a.b"
[[rule]]
right = { as = "x" }
set = { x = { head = "word", lemma = 'a "b' }, word.deprel = "c" }
[specialist."a.b"]
kind = "parser"
"""
    patterns = Patterns.parse(text, "my.toml")
    again = Patterns.of(patterns.rules, patterns.specialists)
    assert (again.rules, again.specialists) == (patterns.rules, {"a.b": {"kind": "parser"}})
