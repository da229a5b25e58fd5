#= setting and printing
TIME=7h5.09,DATE=9.11.2031,TIME//,DATE//,TIME//=2.1 3:4:5,DATE//#,DATE/^^,TIME^,TIME-,60,+,TIME .
#> 07:05:09 09.11.31
#> 09.11.31 07:05:09
#> 02.01.31;03:04:05
#> 20310102
#> 1293937445
#> 03:05:05
DATE=30.2.24
#> Error: Incorrect time/date entry
DATEFORMAT=mm/,DATE,DATE~,DATEFOR|-,!,LISTDATEFORMAT##
#> 01/02/31
#> 02.01.31
#> 1
#> dd.mm.yy;mm/dd/yy;mm-dd-yy
#: advance 90.25s
TIME_,TIME*-,FRAC,!
#> 00:01:30
#> 0.25

#= x is the time of the station that runs the line
#: stations A B
B:TIME//=1:02:03 4.5.99,B:TIME=x:30:x,B:TIME//,B:DATE=x.x.x,B:DATE,B:HH,!
#> 06:30:00 04.05.99
#> 01.03.24
#> 6

#= summer time by program
H 1='SUWI,IF,A 1=.,A++ 2,A 1,TIME -,+,TIME=.',TIME // = 0:00:00 31.3.24
#: advance 4h
TIME,TIME//=0:00:00 27.10.24
#> 05:00:00
#: advance 5h
TIME,A## 1..2
#> 04:00:00
#> -3600;2

#= summer time by UTC settings
UTCTZ=1,UTCDST=1,TIME,TIME//=12:00:00 30.3.24,UTCUF#,UTCSF#
#> 07:00:00
#> 1
#> 0
#: set load.1 1
#: advance 2d
TIME,TIME|,UTCETZ#,Eday//# 1 1,Eday/|# 1 1,TIME|=10:00,TIME,UTCSH=1,TIME
#> 13:00:00
#> 11:00:00
#> 2
#> 31.03.24;00:00:00;01.04.24;00:00:00;23
#> 31.03.24;22:00:00;23
#> 12:00:00
#> 11:00:00

#= power failures
#: set load.1 36
#: advance 100s
#: power A off
#: advance 1m
#: power A on
#: advance 100s
#: power A off
#: advance 5s
#: power A on
#: advance 7s
POWERFAIL *,PWR*## *,PWR|- *,!,PWR-,DUR,!,PWR@-,DUR,!,POWERON#,TIME_,Etot# 1
#> 01.03.24 06:01:40 -- 01.03.24 06:02:40 : POWERFAIL-2 = 60 s
#> 01.03.24 06:04:20 -- 01.03.24 06:04:25 : POWERFAIL-1 = 5 s
#> 5
#> 60
#> 65
#> 5
#> 7
#> 7
#> 00:03:27
#> 2.07
PWR 2=0,SYSRESET=0
PWR# *,PWRO#
#> 5
#> 0

#= a restart of the lab leaves no mark
#: set load.1 36
#: advance 100s
#: restart
PWR *,POWERON#,Pmom# 1
#> 100
#> 36

#= a correction across a boundary logs it once
#: set load.1 36
#: advance 901s
TIME=6:14:59
#: advance 901s
Pint//# 1 * *,Eint# 1 1,Pday# 1
#> 01.03.24;06:00:00;01.03.24;06:15:00;36
#> 01.03.24;06:15:00;01.03.24;06:30:00;36
#> 9.02
#> 36

#= a wrong date that is put right adds no day, and days go on closing under an earlier one
#: set load.1 1
#: advance 1h
DATE=4.12.06
#: advance 1h
DATE=1.3.24,Eday### 1 0..1,DATE=4.12.06
#> 2;0
#: advance 2d
Eday### 1 0..3,Pday### 1 0..2
#> 8;24;18;0
#> 1;1;1

#= a day that has closed does not close again, but the running one does when the clock passes it
#: set load.1 1
#: advance 20h
DATE=29.2.24
#: advance 1h
DATE=1.3.24
#: advance 1h
DATE=3.3.24,Eday### 1 0..3
#> 0;4;18;0

#= the first half of a setting counts alone if the second fails
#: set load.1 36
#: advance 100s
TIME=9:00,TIME,DATE=30.2.24
#> 09:00:00
#> Error: Incorrect time/date entry
#: advance 10s
TIME,Eint# 1 1
#> 09:00:10
#> 1.02

#= a zone that puts the clock into the next day closes the day
TIME=23:30
#: set load.1 1
#: advance 6m
UTCTZ=1,Eday### 1 0..1,UTCTZ=0
#> 0;0.1
#: advance 1h
Eday### 1 0..2
#> 1;0.1;0

#= a correction within the hour that comes twice stays in it
UTCDST=1,TIME//|=2:30 27.10.24,TIME=2:30:02,TIME|
#> 02:30:02

#= a radio clock undoes a setting at the next full minute
TIME=9:00,SETCOM2=DCF77,TIME,TIME=5:00
#> 06:00:00
#: advance 59s
TIME
#> 05:00:59
#: advance 1s
TIME
#> 06:01:00

#= a time is not held back for a date that goes to other stations
#: stations A B
#: set load.1 36
#: advance 100s
TIME=9:00,ALL-,TIME=x:x:x,DATE=x.x.x,NEXTA,Eint# 1 1
#> 1
