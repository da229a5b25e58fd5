#= registers
A=1,A5=2,A++ 5..6,A-- 6=0.25,B 63=9,B-- 63,A 0..9,!,A5!,ALIST 6,BLIST## 62..63,B 64
#> 4.75
#> A 5 = 3
#> A 6 = 0.75
#> 0;8
#> Error: Incorrect argument range

#= programs are listed and copied
P 7='! "a, b"',P7-,Q 1=$,Q 1,PLIST*,QLIST 0..1,H 2=REM,HLIST*,H# 2
#> a, b
#> P 7 = '! "a, b"'
#> Q 0 = ''
#> Q 1 = '! "a, b"'
#> H 2 = 'REM'
#> REM
P 3='P?,!',P 3,P?,!,H??,!,H?
#> 3
#> -1
#> 0
#> Error: Only usable in H prog.
P 1='A++,P 1',P 1
#> Error: Excessive program nesting
A#
#> 10

#= H programs run in order every 200 ms
H 9='A 1,10,*,H?,+,A 1=.',H 2='A 1=2,A++ 2',H 3='# A++ 2'
#: advance 1s
A## 1..2
#> 29;5

#= errors in the background are kept
H 4='IF 6h00.01,1,0,/',P 2='B:A 1',H 5='1,IFF,P 2'
#: advance 5s
ERR,PERR,LERR#,LBERR#,LPERR#,H 4="",ERR 5=0,ERR
#> H 4: Err008: Error: Division by zero
#> H 5: Err026: Error: Unknown user
#> P 2: Err026: Error: Unknown user
#> 8
#> 26
#> 26
#> Err000: OK

#= a break
H 1='A++ 1',HBREAK
#: advance 17s
A# 1,HBREAK++
#> 6
#: advance 50s
A# 1,HBREAK-
#> 6
#: advance 1s
A# 1
#> 11

#= an endless program holds up no other
H 1='1,DOWHILE "A++ 1,1"',H 2='A++ 2'
#: advance 600ms
A 1,14000,>,!,A# 2
#> 1
#> 3

#= IFF remembers across a power failure, and IFF+ does not
H 1='IN- 1,IFF,A++ 1,ELSE,A++ 2',H 2='1,IFF+,A++ 3'
#: advance 1m
#: set input.1 1
#: advance 1m
#: power A off
#: power A on
#: advance 1m
A## 1..3
#> 1;1;2

#= a time fits once a second, and its ELSE does not run in between
H 1='IF xh10.xx,A++ 1,Rel 1=1,ELSE,Rel 1=0',H 2='IFF xh10.xx,A++ 2'
#: advance 10m30.5s
#: expect relay.1 1
#: advance 2h
#: advance 1m
#: expect relay.1 0
A## 1..2
#> 180;3

#= no time is missed in a slow cycle, nor repeated after a small correction
H 1='PAUSE 7',H 2='IF 6h00.30,A++ 1'
#: advance 1m
H 1="",H 2='IF 6h02.00,A++ 1'
#: advance 61s
TIME=6:01:59
#: advance 10s
H 2='IF 6h02.11,A++ 1',TIME=6:02:13
#: advance 1s
A# 1
#> 3

#= counting time
H 1='HTD*,DELTA 20 2=.',DELTA| 21=-1,DELTA|| 22=-1
#: advance 10.2s
Etot## 20..22
#> 20;0;-1

#= a virtual channel
#: stations A B
#: set load.1 36
#: set B:load.1 72
#: set B:load.2 18
H 1='DVSUM 1,B:VSUM 1..2 0.5,DVIRT* V1=,B:DVIRT V2 -2='
#: advance 100.1s
Etot 1=500,Etot# V1,Pmom# V1,B:Etot# V2
#> 2.25
#> 81
#> -4.5
HBREAK
#: advance 20s
Etot# V1,H 1=""
#> 2.7
#: advance 31s
Pmom# V1,DVIRT V1=
#> 0
#> Error: Only usable in H prog.

#= a virtual channel can replace, add to and split what is measured
#: set load.1 36
#: set load.2 72
#: set load.3 72
H 1='DVSUM 1,DVIRT* 2=,DVIRT*+ 3=,DVIRT*| 20=,DVIRT|| 21='
#: advance 10m
Etot## 2..3+20..21,Pmom## 2..3,H 2='DVSUM 1,DVIRT 20='
#> 6;18;6;0
#> 36;108
#: advance 1s
ERR
#> H 2: Err017: Error: Assignment is not possible.

#= HBREAK ends the program that runs it, from any depth, and HBREAK- only ends a break
P 1='HBREAK,A++ 2',H 1='A++ 1,P 1,A++ 2',H 2='A++ 2'
#: advance 20s
A## 1..2,H 1='PAUSE 1,A++ 3',HBREAK-
#> 2;0
#: advance 0.5s
HBREAK-
#: advance 0.8s
A# 3
#> 1

#= of two DVIRT on one channel the first goes on
#: stations A B
H 1='DVSUM 1,DVIRT V1=,DVSUM 2,DVIRT V1=',H 2='DVSUM 1,B:DVIRT* V1=,B:DVIRT V1=',H 3='DVSUM 2,DVIRT V1='
#: set load.1 36
#: set load.2 72
#: advance 1h
Etot# V1,B:Etot# V1,ERR##
#> 35.99
#> 35.99
#> 17;17;17
