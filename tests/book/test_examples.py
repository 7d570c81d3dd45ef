"""The examples on the page about prices print what the page says."""

import doctest
import re

from tools.notebooks import BOOK


def test_the_examples_of_prices_and_taxes():
    text = (BOOK / "appendices/prices_reference.md").read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    examples = doctest.DocTestParser().get_doctest(code, {}, "prices", None, 0)
    result = doctest.DocTestRunner().run(examples)
    assert result.attempted > 10 and not result.failed
