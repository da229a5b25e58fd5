#= records
#: set load.1 4
#: set load.2 8
#: advance 30m
#: set load.1 12
#: advance 20m
Eint/## 1..2 * *,!,Eint### 1 2 **,Pint### 1 * 2,Eint# 1,Eint### 1 99 *,Eint# 1 5 2,Eint*# 1 1
#> 01.03.24;06:15:00;1;2
#> 01.03.24;06:30:00;1;2
#> 01.03.24;06:45:00;3;2
#> 11
#> 1;3;1
#> 4;4
#> 1
#> 1;1;3
#> 300
DELI.+,INDEX 6:31,!,INDEX 1.3.2024 6h30,!,INDEX+ 6:30,!,INDEX// 6:30,!,INDEX 1.3,!,INDEX *,!,INDEX **,!
#> 2;2;1;1;3;3;3966
ERALIST=3,INDEX *,!,ERALIS=*,Eint# 1 * *
#> 2

#= formatting
#: advance 1h
FORMAT=2+V1 4,FORMAT,FORMAT@##,! "%! %!",INDEX *,!
#> Format (4) : 2 channels, 43626 records (454.4 days), 0 used
#> 02 V1
#> 2;25
#> 2 4
#> 0
DELTA V1=1234.56789
#: advance 15m
Eint## # 1,Eint## * 1,Eint 1 1
#> 0;1234.5679
#> 0;1234.5679
#> Error: Incorrect argument range

#= encodings
DELI.+,DLVAL# 0.81914,DLVAL# -0.8192,DLVAL# 81.915,DLVAL# 8249,DLVAL# 1E7,DLVAL# 8.1914 1,DLVAL# 500.06 1
#> 0.8191;-0.82;82;8200;819100;8.191;500.1
DELI.+,DLVAL# 16385 2,DLVAL# 16385 3,DLVAL# -4 3,DLVAL# 9876543210 4,DLVAL# 0.00000051 4,DLVAL# -87654321.5 4
#> 16390;16385;0;76543210;0.000001;-87654322

#= a full logger drops its oldest record
INTERVAL=10 s
#: set load.1 36
#: advance 12h
INDEX *,!,Eint/# 1 *,Eint- 1 * *,!
#> 3966
#> 01.03.24;06:59:10;0.1
#> 396.6

#= the interval's length
INTERVAL=90 m,INTERVAL,ITV=3600,ITV,ITV=35s,ITV,INTERVAL#,INTERVAL=9
#> INTERVAL = 90 minutes
#> INTERVAL = 1 hour
#> INTERVAL = 35 seconds
#> 35
#> Error: Incorrect argument range

#= intervals by program and by input
SYNC=
#> Error: Assignment is not possible.
INTERVALSOURCE=Prog,IS,IS#
#> INTERVALSOURCE = program
#> 100
#: advance 20m
SYNC/,!,SYNC,!,SYNC=,SYNC,!,IS=12
#> 1200
#> 0
#> 1
#: advance 1m
#: set input.12 1
#: advance 10s
SYNC+=,Eint//# 1 * *,SYNC*,!
#> 01.03.24;06:00:00;01.03.24;06:20:00;0
#> 01.03.24;06:20:00;01.03.24;06:21:00;0
#> 01.03.24;06:21:00;01.03.24;06:21:10;0
#> 3
#: power A off
#: power A on
SYNC*,!,SYNC**,!
#> 0
#> 3

#= setting the clock ends an interval only if it leaves it
#: set load.1 36
#: advance 100s
TIME=6:05:00
#: advance 100s
TIME=9:10:00
#: advance 5m
Eint//# 1 * *,Eday# 1
#> 01.03.24;06:00:00;01.03.24;06:06:40;2
#> 01.03.24;09:10:00;01.03.24;09:15:00;3
#> 5

#= files
FORMAT=1
#: set load.1 6
#: advance 40m
FREAD E.I 1,! "%! %!",FREAD_ e.i 6:20 *,FR$ E.I 2,FREAD|@ E.I 1078120800,FREAD E.I 3
#> 4042D4E44042D8683FF8000000000000
#> 1 1078121700
#> 4042D4E44042D8683FF8000000000000
#> 4042D1604042D4E43FF80000000000000524
#> 4042D4E44042D8683FF8000000000000
#> Error: Index range exceeded
DELI.+,FSIZE# E.I Records,FSB# E.I,FSR# E.S,FSP# E.D,FSS# E.I,FSD# P.T,FSFT# H.T,FSFN# E.I
#> 3;48;1;9.09;2400;0;1;1
DELI.+,FSMB# E.S,FSMR# E.M,FSRS# E.I,FSFI# E.I,FSLI# E.I
#> 520;13;16;2;0
P 4=four,P 5=five,FLIST P.T 4 2,FDIR%% %w,FSB X
#> four
#> five
#> E.S;E.I;E.D;E.M;E.Y;P.T;H.T
#> Error: Search term not found

#= a pulse train ends intervals, also across an outage, but not more than one a second
IS=9
#: set load.1 36
#: set pulse_rate.9 0.01
#: advance 250s
#: power A off
#: advance 100s
#: power A on
#: restart
#: advance 50s
Eint/# 1 * *
#> 01.03.24;06:01:40;1
#> 01.03.24;06:03:20;1
#> 01.03.24;06:06:40;1
#: set pulse_rate.9 50
#: advance 10s
SYNC**,!,IS=P
#> 13
#: advance 10s
SYNC**,!
#> 13

#= maxima of energy and of power are ranked apart, and deleted together
IS=P
#: set load.1 36
#: advance 20m
SYNC=
#: set load.1 72
#: advance 5m
SYNC=,Emax### 1 0..1,Pmax### 1 0..1,EmMon# 1,PmMon# 1,Emax 1 1=0,Pmax### 1 0..1
#> 12;6
#> 72;36
#> 12
#> 72
#> 72;0

#= a channel's name stands for it after = and in enumerations
#: stations A B
CHANNEL 2=Trafo,CHANNEL 3=Kiln,B:CHANNEL 4=Mill,B:Etot 4=5,IS=Trafo,IS#,IS=T,IS#,TS=Kiln,TS#
#> 2
#> 99
#> 3
FORMAT=Kiln,FORMAT#,ENUM Tra*,ERACHAN=Mill,B:Etot# 4,FORI Kiln,I,!
#> 3
#> 2
#> 0
#> 3
FORMAT=Mill
#> Error: Search term not found
