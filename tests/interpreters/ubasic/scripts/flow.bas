for i = 5 to 1
print "once";
next i
print i
REM > once6
n = 3
for i = 1 to n
n = 0
print i,
next i
print i
REM > 1 2 3 4
for i = 9 downto 4 step 3
print i,
next i
print i
REM > 9 6 3
fori=1to2
ifi=2thenprint"packed"
nexti
REM > packed
if 1 = 1 or 1 = 2 and 1 = 2 then print "wrong" else print "left to right"
REM > left to right
if 1 and 2 print "logical"
REM > logical
if (1 and 2) then print "wrong" else if 0 then print "wrong" else print "bitwise"
REM > bitwise
next q
goto 5 * 2
print "skipped"
10:
if 1 then gosub 30 else print "wrong"
print "back"
end
30 gosub 40
return
40: print "first"
return
40 print "second"
REM > first
REM > back
