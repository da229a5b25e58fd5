#= branches
0.4,IF,! a,ELSE,! b,0.5,IF,! c,EIF,! d,ENDIF,! e
#> b
#> c
#> d
#> e
0,IF,1,IF,! a,ELSE,! b,ENDIF,ELSE,! c
#> c
1,IF,! fine,ELSE,nonsense 3
#> fine
1,DUP 4,IF,IF,IF,IF,IF
#> Error: Excessive IF/ELSE nesting
! a,ENDIF
#> a
#> Error: Excessive IF/ELSE nesting
1,IFF,! once
#> once

#= time comparisons
IF 6h,! a,ENDIF,IF 1.3 xh00.xx,! b,ENDIF,IF 2.3.x x:x:x,! c,ENDIF,IF 03/01/2024,! d
#> a
#> b
#> d
IF 24h
#> Error: Incorrect time/date entry

#= counting loops
DELI.+,7,9,FORI,I,!,NEXTI,7,9,FOR*,I,!,NI,5,1,FORI,I,!
#> 7;8;9;9;8;7;5
DELI.+,FORI 1+2,FORJ* 0+64,FORK V1,! "%ai/%aj/%ak",NEXTK,NEXTJ,NEXTI,J,K,+,!
#> 1/64/25;1/0/25;2/64/25;2/0/25;25
DELI.+,1,9,FORI,! i,I,3,+,I=.,NEXTI,FORI 1..2,! i,I=50
#> 1;5;9;1;2
FORI 1..2,FORJ 3..4,!+ "%ai%aj ",NEXTI,!+ end
#> 13 14 23 24 end
FORI 1,FORI 2
#> Error: Excessive FOR nesting
NEXTJ
#> Error: Excessive FOR nesting
ONOFF 3..64=0,FORI *,! i,NEXTI,FORI *ERR,! never,NEXTI,! end
#> 1
#> 2
#> end

#= each program level has its own loop variables
P 1='! i,FORI 8,! i',FORI 3,P 1,! i
#> 0
#> 8
#> 3

#= strings as programs
DO '6,7,*',!,0,1,DOWHILE '5,+,DUP,12,<',!
#> 42
#> 15
!- "! copied",P@,DO $
#> copied
#> copied

#= leaving early
P 1='! in,RETURN,! no',P 2='! deep,EXIT',P 1,! back,P 2,! no
#> in
#> back
#> deep

#= pauses are whole tenths of a second
H 1='1,IFF,TM,PAUSE 0.25,TMD,A 1=.,A 2=t,1500,PP,A 2,TMD,A 2=.,TM_,PAUSE 0,TMD_,A 3=.'
#: advance 5s
A## 1..3
#> 0.3;1.5;0.1

#= remarks
REM anything at=all,! a,@ more,! b
#> a
#> b
#! ignored
