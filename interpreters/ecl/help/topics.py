"""The help texts that belong to no single command."""

TOPICS: dict[tuple[str, ...], tuple[str, ...]] = {
    ("SYNTAX",): (
        "A line holds up to 128 characters. It consists of commands, with `,` or `;` between them. An error ends "
        "the line.",
        "A command is written `ID:name<extensions> argument ... = value ...`. A number alone goes on the stack.",
        "A command with `=` sets something. Without it, the command prints its result, which is called a read-out. "
        "It also leaves numbers on the stack and text on the clipboard.",
        "Letter case does not matter, and German and English names mix freely. A name may be cut to any length "
        "between its short form and its full form.",
        "`B:cmd` sends one command to the station B, and `B: cmd` or `B:,cmd` sends the rest of the line. `B::` "
        "logs on to B, so that later lines go there too.",
        "`AA:` is the station that the terminal is plugged into, and `ZZ:` is the one logged on to. `AN:` takes an "
        "ID number from the stack.",
    ),
    ("STACK",): (
        "The stack holds 63 numbers. Beyond that, the oldest is lost.",
        "The clipboard holds the last text that a command has read.",
        "Both are emptied after each line.",
        "A command that reads several channels pushes their sum.",
    ),
    ("PARAMETERS",): (
        "Numbers are written `12.5`, `-3E2`, `0x1f` or `0b101`. Text needs quotes if it has blanks, commas or "
        "semicolons.",
        "As an argument, `.` takes a number from the stack, `..` takes an enumeration from it (see ENUM), and `$` "
        "is the clipboard.",
        "`i`, `j` and `k` are the loop variables, `t` is the present time number, and `t_` is the operating hours "
        "counter. In a line that a U1600 runs they are plain letters, except in `A=t`.",
        "An enumeration is a set of channels or other numbers: `1..6+11-4` is 1 to 6 and 11, without 4. `V1` to "
        "`V8` are 25 to 32. `^` turns what stands before it into its complement.",
        "`*` stands for the channels that are on, and `**` for all. `#` stands for those of the data logger that "
        "are on, and `##` for all of those.",
        "`*AE` and `*AA` are the analog inputs and outputs, and `*EN` the energy channels. `*LO`, `*LA`, `*LI` and "
        "`*LR` are the LON meters, values, inputs and relays. `*ERR` and `*ERIS` are the channels with errors and "
        "in service.",
        "A name may stand for channels or relays (see FINDER). After the `=` of FORMAT, S0PCH, INTERVALSOURCE and "
        "TARIFFSOURCE, and in ENUM and FORI, it is sought at the addressed station only.",
    ),
    ("EXTENSIONS",): (
        "An extension is a sign right after a command's name, as in `Etot# 1`. Several can be combined. These are "
        "their usual meanings.",
        "`-` prints nothing, `--` prints to the clipboard, `+` goes on in the same line, and `!` forces output.",
        "`#` prints only the value, and `.` prints all fields. Doubled, they join the channels in one line. "
        "Tripled, they join all lines.",
        "`$` puts text fields in quotes, and `$$` times too. `%` takes a format as the first argument (see FORMATS).",
        "`&` begins each line with the ID. `&&` puts it before each joined block, or else gives it as a number.",
        "`_` prints an assignment that can be typed back in. `|` prints only value and unit, with times in UTC.",
        "`?` makes a station that lacks the command do nothing, where it would give error 13.",
        "`/` adds the end time, `//` the start and the end, and `///` the start. `////` only sets FROM and TO. `^` "
        "in their place gives time numbers.",
        "After a `/`, `^` puts the time first, `^^` writes yyyymmdd, and `^^^` does both. Four `^` make one field "
        "of date and time, and five make one of time and date. One to three `~` choose the date format.",
    ),
    ("STRINGS",): (
        r"Escapes are converted when a string is printed. They are `\r`, `\n`, `\t`, `\b`, `\l` (form feed), `\#` "
        r"(double quote), `\\`, and a character's decimal code in three digits, such as `\066`.",
        r"`\000` prints nothing, and `\-` leaves the rest of the string as it is. The U1600 lacks these two.",
        r"""`\"` and `\'` put a quote into a string at once.""",
    ),
    ("FORMATS", "PRINTFORMAT", "PRINTMOD1"): (
        "A field of a format is `%`, then flags, width and decimals as in C, and then one of the following codes.",
        "For the stack, `!` pops and prints, `#` only prints, and `x` and `X` pop and print in hex. `<` drops, `>` "
        "copies, `^` picks and `~` swaps.",
        "For text, `$` or `s` prints the clipboard, and `%` a per cent sign. `c` repeats the next character, and "
        "`C` one from the stack.",
        "`a5`, `b5`, `p5`, `q5` and `h5` print a register or a program, and `a:C1:5` one of another station. `ai`, "
        "`aj` and `ak` print the loop variables. The flag `@` uses the text as a format, `&` also pushes the "
        "number, and `&&` only pushes it.",
        "In a read-out, `g` is the ID, `G` the ID number, `f` the function, `k` the channel, `v` the channel code, "
        "`i` the index, `w` the value, `e` the unit and `n` the name. `4_w` and `8_w` give IEEE hex, and with `__` "
        "the low byte comes first.",
        "`zz` is the time, `ZZ` the time and date, and `zh`, `zm` and `zs` are the hour, minute and second. `dd` is "
        "the date, `DD` the date and time, `dt` the day, `dw` and `dW` the weekday, `dm` and `dM` the month, and "
        "`dj` and `dJ` the year.",
        "Those codes show the time number on top of the stack. With the flag `/` they show FROM, with `//` TO, and "
        "with `///` the present. The flag `_` takes the time shown last, and `:` shows dashes for time 0. The U1600 "
        "lacks these two flags.",
    ),
    ("TIMECOMPARISON", "DCF77"): (
        "Times are written `7:05:00` or `7h05.00`, and dates `24.12.24`, `12/24/24` or `12-24-24`.",
        "A time number counts seconds from 1 January 1990.",
        "In IF and IFF, `x` fits any value, as does a year or a time that is left out. In an assignment, `x` is the "
        "present value at the station that runs the line.",
        "A time and a date that one line sets count as one step of the clock.",
        "A port in the mode DCF77 acts as a radio clock. It sets the station's clock to the true time, and puts it "
        "right at each full minute.",
    ),
    ("PROTOCOL",): (
        "CR runs the line and prompts, but after ^W there is no prompt. LF runs the line and ends the answer with ^Z.",
        "^B stops the echo. After ^A an error comes as ^A and three digits, and after ^A^A as ^A and its text.",
        "^V adds a checksum after ^Z. ^V^V also expects one after the line, and answers ACK or NAK.",
        "^X aborts and clears everything. ^Y and ESC erase the line, and XOFF holds output until XON.",
    ),
}
