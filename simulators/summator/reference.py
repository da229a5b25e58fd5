"""Prints docs/ecl.md."""

from interpreters.ecl.help.reference import markdown
from simulators.summator.commands import VOCABULARY

_INTRODUCTION = """\
ECL is the language in which the [summators](summator.md) are read, set up and programmed. A line is a row of
commands that pass numbers to each other on a stack, as on an RPN calculator. Each summator is a *station* with an
ID, such as `A`.

```yaml
devices:
  a:
    kind: u1601
    ports: {com1: {telnet: 4101}}
    signals: {load.1: 36, load.2: 12}
```

An hour after the start, in `fieldlab term a`:

```text
<A>Etot 2
Etot (02:Channel-2) = 12.00 kWh
<A>Etot- 1..2, 4, /, !
12
```

In the second request, `Etot- 1..2` puts the energy of two channels on the stack, and its `-` keeps it from printing.
`4, /` divides that by four, and `!` prints the result.

The commands and their limits are those of the vendor's manual, in our own words. The summator's page lists
[our assumptions](summator.md#assumptions). Typing `?` at a station gives the same texts as this page, which is made
from the commands' declarations by `python -m simulators.summator.reference > docs/ecl.md`."""


def document() -> str:
    return markdown(VOCABULARY, _INTRODUCTION)


if __name__ == "__main__":
    print(document(), end="")
