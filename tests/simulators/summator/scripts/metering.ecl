#= energy arrives in whole pulses
MCONST 1=10,URAT 1=4,IRAT 1=5,CFACTOR 1=0.5
#: set pulse_rate.1 0.5
#: advance 5s
Etot# 1,Etot*# 1,Pmom# 1,LASTUPD# 1,Pmom//# 1
#> 2
#> 2
#> 1800
#> 1
#> 01.03.24;06:00:04;01.03.24;06:00:05;1800
MCONST 1=0
#> Error: Incorrect argument range

#= a load follows the channel's settings
#: set load.1 7.2
MCONST 1=1000,IRAT 1=20,PFACTOR 2=1,EUNIT 2=Ws,PUNIT 2=W,CFIX 2=0
#: set load.2 3
#: advance 1h
Etot| 1..2,Pmom| 1..2
#> 7.20 kWh
#> 10800 Ws
#> 7.20 kW
#> 3 W

#= power is measured from the last two pulses
#: set load.1 36
#: advance 1s
Pmom# 1
#> 0
#: advance 1s
Pmom# 1
#> 36
#: set load.1 0
#: advance 4s
Pmom# 1
#> 9
#: advance 127s
Pmom# 1
#> 0

#= an edge counts once it has lasted
PULSE 1..2=100 ms,EDGE 2=0
#: set input.1 1
#: set input.2 1
#: advance 99ms
#: set input.1 0
#: set input.1 1
#: advance 100ms
#: set input.1 0
IN## 1..2,Etot*## 1..2
#> 0;1
#> 1;0
#: set input.2 0
#: advance 1s
Etot*# 2,IN 13
#> 1
#> Error: Incorrect argument range

#= a stopped channel counts nothing, and one that is off is only hidden
#: set load.1 36
#: set load.2 36
STARTSTOP 1=0,ONOFF 2+4..64=0,DELTA 1=5
#: advance 100s
Etot## *,Etot# 2,STSP## 1..2,Etot##*
#> 0;0
#> 1
#> 0;1
#> 0;0

#= names
Channel 3="Oven,left side",LONGNAME 3="Oven on the left of the hall",Channel# 3,LNAME 3,Channel 4="$",Kanal# 4
#> Oven_lef
#> LONGNAME (03:Oven_lef) = Oven on the left of 
#> Oven

#= tariffs and costs
#: set load.1 36
COSTFAC1=0.5,COSTFAC2=0.25,TUNIT=CHF,TFIX=1
#: advance 1h
TARIFF*=1
#: advance 2h
DELI.+,TARIFF#,EtotT1# 1,EtotT2# 1,EtotT1T2# 1,CostT1# 1,CostT2# 1,CostT1T2| 1
#> 2;36;72;108;18;18;36.0 CHF
CostT2 1=1,EtotT1 1=2,EtotT1T2# 1,Etot# 1,EtotT1T2 1=0,EtotT2# 1
#> 6
#> 108
#> 0

#= the tariff can follow an input
TARIFFSOURCE=7,TS#,TARIFF#
#> 7
#> 1
#: set input.7 1
#: expect tariff 2
TARIFF=1
#> Error: Assignment is not possible.
TS=Z
#> Error: Incorrect argument range

#= days, months and years
TIME//=22:00:00 30.12.23
#: set load.1 10
#: advance 14h
#: set load.1 40
#: advance 15m
#: set load.1 20
#: advance 23h45m
Eday### 1 0..3,Emon### 1 0..1,Eyear### 1 0..2,Pday//# 1 1,Pmon# 1,Pyear# 1
#> 240;365;20;0
#> 240;385
#> 240;385;0
#> 31.12.23;00:00:00;01.01.24;00:00:00;15.2083333
#> 20
#> 20
EmDay### 1 0..2,PmDay/# 1 1,EmMon# 1 1,PmMon# 1,EmYear# 1 1,PmYear# 1 1,Emax### 1 0..1,Pmax/# 1
#> 5;10;2.5
#> 31.12.23;12:15:00;40
#> 10
#> 20
#> 10
#> 40
#> 10;5
#> 31.12.23;12:15:00;40
Eday 1 11
#> Error: Index range exceeded
Emon_ 1 1,Emon 01 1 = 7.00 kWh,Emon# 1 1,Eday 1 0..1=0,Eday^^# 1 0..1,Emax 1 1=0,Emax### 1 0..2,Pmax 1=8,Emax# 1
#> Emon 01 1 = 385.00 kWh
#> 7
#> 0;0;0
#> 0;0;0
#> 10;0;0
#> 2
ERACHANNEL=1,Etot^^# 1,Eyear# 1 1,Emax# 1,Eint# 1 1
#> 0;0;0
#> 0
#> 0
#> 5

#= days and months can begin at other times
DAYBEG=7h30,MONBEG 3..4=5,MONBEG 0=4,DAYBEG,MONBEG## 2..3
#> DAYBEG = 07:30:00
#> 1;5
#: set load.1 1
#: advance 40d
Eday//# 1 1,Emon//# 1 1,Eyear/# 1 1
#> 08.04.24;07:30:00;09.04.24;07:30:00;24
#> 05.03.24;07:30:00;05.04.24;07:30:00;744
#> 05.04.24;07:30:00;841.5
MONBEG@=0,MONBEG# 3,MONBEG@=1,MONBEG# 3,MONBEG@@=0,MONBEG@#,MONBEG 1 25 26=9,MONBEG# 3,MONBEG# 1 2026
#> 1
#> 5
#> 0
#> 1
#> 9

#= enumerations
ENUM## V7..34-33,ENUM## 2..64^+9,ENUM- **,!,ENUM## *AA,ENUM- *EN,!,ENUM@ 1+34,! "%! %!"
#> 31;32;34
#> 1;9
#> 64
#> 13;14
#> 12
#> 1 2
A 3=7,ENUM@@ 3,A# ..,ENUM@ 4,A# ..,ENUM@ 2+40,ENUM## ..,Etot## 1 .. 2
#> 7
#> 7
#> 2;40
#> 0;0
