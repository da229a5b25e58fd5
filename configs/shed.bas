REM Sheds the kiln's humidifier while the kiln draws more than the limit.
REM Analog values come in hundredths, so 200 is 2 kW.
h = 200
s = 0

10 p = call("bacn_objread", 0, 1, 85)
l = call("bacn_objread", 2, 1, 85)
REM A meter that does not answer is no reason to switch.
if call("bacn_objread", 0, 1, 103) goto 20
if s = 0 and p > l then gosub 100
if s = 1 and p < l - h then gosub 200
20 call("bacn_objwrite", 4, 1, 85, 10, 1 - s)
if s then call("bacn_logwrite", "shedding") else call("bacn_logwrite", "watching")
call("sleep", 10000)
goto 10

REM Retained variable 0 counts the sheddings, also across a power failure.
100 s = 1
call("writeretain", 0, call("readretain", 0) + 1)
m$ = "humidifier off"
gosub 300
return

200 s = 0
m$ = "humidifier on"
gosub 300
return

300 t$ = right$("0" + str$(call("datetime", 0)), 2) + ":" + right$("0" + str$(call("datetime", 1)), 2)
print t$, m$, "at", p / 100; "."; p % 100 / 10, "kW"
return
