"""The help texts that belong to no single command."""

TOPICS: dict[tuple[str, ...], tuple[str, ...]] = {
    ("SYNTAX",): (
        "A line holds up to 128 characters: commands, with `,` or `;` between them. Letter case does not matter.",
        "A command is `ID:name<extensions> argument ... = value ...`. A number alone goes on the stack.",
        "`B:cmd` addresses one command, `B: cmd` or `B:,cmd` the rest of the line, and `B::` logs on to B.",
        "`AA:` is the station that the terminal is plugged into, `ZZ:` the one logged on to, and `AN:` takes an ID "
        "number from the stack.",
        "A command with `=` sets something. Without it, it prints, and leaves numbers on the stack and text on the "
        "clipboard. An error ends the line.",
    ),
    ("STACK",): (
        "The stack holds 63 numbers; beyond that the oldest is lost. It is emptied, like the clipboard, after each "
        "line. A command that reads several channels pushes their sum.",
    ),
    ("PARAMETERS",): (
        "Numbers: `12.5`, `-3E2`, `0x1f`, `0b101`. Text needs quotes if it has blanks, commas or semicolons.",
        "`.` takes a number from the stack, `..` an enumeration (see ENUM), and `$` the clipboard.",
        "`i`, `j` and `k` are the loop variables, `t` the time number, and `t_` the operating hours counter. In a "
        "line that a U1600 runs they are plain letters, except in `A=t`.",
        "A name may stand for channels or relays (see FINDER). After the `=` of FORMAT, S0PCH and the sources, and in "
        "ENUM and FORI, it is sought at the addressed station only.",
        "Enumerations: `2..9+15-4`. `V1` to `V8` are 25 to 32. `^` turns what stands before it into its complement.",
        "`*` is the channels that are on, `**` all, `#` those of the data logger that are on, and `##` all of those.",
        "`*AE` and `*AA` are the analog inputs and outputs, `*EN` the energy channels, `*LO`, `*LA`, `*LI` and `*LR` "
        "the LON meters, values, inputs and relays, and `*ERR` and `*ERIS` those with errors or in service.",
    ),
    ("EXTENSIONS",): (
        "`-` prints nothing, `--` prints to the clipboard, `+` goes on in the same line, and `!` forces output.",
        "`#` prints only the value and `.` all fields. Doubled, they join the channels in a line; tripled, all lines.",
        "`$` quotes text fields, and `$$` times too. `%` takes a format as the first argument (see FORMATS).",
        "`&` begins each line with the ID. `&&` puts it before each joined block, or else gives it as a number.",
        "`_` prints an assignment that can be typed back in. `|` prints only value and unit, with times in UTC.",
        "`/` adds the end time, `//` start and end, `///` the start, and `////` only sets FROM and TO. `^` in their "
        "place gives time numbers.",
        "After `/`: `^` puts the time first, `^^` writes yyyymmdd, `^^^` does both, and four or five `^` make one "
        "field of date and time, or time and date. One to three `~` choose the date format.",
    ),
    ("STRINGS",): (
        r"Escapes are converted on output: `\r`, `\n`, `\t`, `\b`, `\l` (form feed), `\#` (double quote), `\\`, "
        r"`\065` (a character by its decimal code) and `\000` (nothing). `\-` leaves the rest as it is. "
        r"The U1600 lacks the last two.",
        r"""`\"` and `\'` put a quote into a string at once.""",
    ),
    ("FORMATS", "PRINTFORMAT", "PRINTMOD1"): (
        "A field is `%`, then flags, width and decimals as in C, then one of these.",
        "Stack: `!` pops and prints, `#` only prints, `x` and `X` pop and print hex, `<` drops, `>` copies, `^` picks "
        "and `~` swaps.",
        "Text: `$` or `s` the clipboard, `c` repeats the next character, `C` one from the stack, `%` a per cent sign.",
        "Stored: `a5`, `b5`, `p5`, `q5`, `h5`, at another station `a:C1:5`; `ai`, `aj`, `ak`. The flag `@` uses the "
        "text as a format, `&` also pushes the number, and `&&` only pushes it.",
        "Of a read-out: `g` ID, `G` ID number, `f` function, `k` channel, `v` channel code, `i` index, `w` value, `e` "
        "unit, `n` name. `4_w` and `8_w` give IEEE hex, and with `__` the low byte first.",
        "Times: `zz` time, `ZZ` time and date, `zh`, `zm`, `zs`, `dd` date, `DD` date and time, `dt` day, `dw` and "
        "`dW` weekday, `dm` and `dM` month, `dj` and `dJ` year. They show the top of the stack, or with the flag `/` "
        "FROM, `//` TO, `///` the present, and `_` the time shown last. `:` shows dashes for time 0. The U1600 "
        "lacks the last two flags.",
    ),
    ("TIMECOMPARISON", "DCF77"): (
        "Times are written `7:05:00` or `7h05.00`, and dates `24.12.24`, `12/24/24` or `12-24-24`. A time number "
        "counts seconds from 1 January 1990.",
        "In IF and IFF, `x` fits any value, as does a year or a time that is left out. In an assignment, `x` is the "
        "present value at the station that runs the line.",
        "A time and a date that one line sets count as one step of the clock.",
        "A port in the mode DCF77 sets the station's clock to the true time, and puts it right at each full minute.",
    ),
    ("PROTOCOL",): (
        "CR runs the line and prompts; after ^W there is no prompt. LF runs it and ends the answer with ^Z.",
        "^B stops the echo. ^A gives an error as ^A and three digits, and ^A^A as ^A and its text.",
        "^V adds a checksum after ^Z. ^V^V also expects one after the line, and answers ACK or NAK.",
        "^X aborts and clears everything, ^Y and ESC erase the line, and XOFF holds output until XON.",
    ),
}
