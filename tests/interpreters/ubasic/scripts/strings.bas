w$ = "Work" + "shop"
w = 3
print left$(w$, 4), right$(w$, 4), mid$(w$, 2, 3), len(w$), w
REM > Work shop rks 8 3
print left$(w$, 99), right$(w$, 99), mid$(w$, 5, 4), mid$(w$, 4, 4), "[" + right$(w$, 0) + left$(w$, -1) + "]"
REM > Workshop Workshop Workshop shop []
print upper$(w$ + "ä"), lower$(w$), instr$(w$, "shop"), instr$(w$, "W"), instr$(w$, "x")
REM > WORKSHOPä workshop 4 0 -1
print val("17"), val("-5"), val("12a"), val(""), asc("az"), asc(""), chr$(122), str$(-7) + "!"
REM > 17 -5 0 0 97 0 z -7!
print “curly”; „low“; " rem stays"
REM > curlylow rem stays
print 1; 2, 3;
print tab(3); "|",
print "end"
REM > 12 3   | end
if w$ = "Workshop" and "a" < "b" then print "equal"
REM > equal
