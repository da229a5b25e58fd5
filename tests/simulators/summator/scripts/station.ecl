#= status
#: stations B A C D
STATION=Mill,GROUP=East,REL 1=1,RELM 2=0,RELM 3=1,STATUS
#> Station       : B:Mill [East]
#> ECS U1601     : Software V2.49 (01.12.14)
#> Interval      : 15 m (time)
#> Format (0)    : 64 channels, 3966 records (41.3 days), 0 used
#> Tariff        : T1 (program)
#> Relay         : R1:P R2:_ R3:+ R4:p R5:p R6:p
#> 24 V Output   : OK
#> Lithium Batt. : OK
#> Status Relay  : 1 (OK), coupled
#> Max. L-Level  : 1 (0:Lo...3:Hi)
#> COM1          : 9600 baud, parity: off, protocol: Xon/Xoff, ECL
#> COM2          : 9600 baud, parity: off, protocol: Xon/Xoff, ECL
#> LON           : Users: 0
#> BUS L         : 62.5 kBaud (2D+), user L: 1(1), total: 4
#> BUS R         : 62.5 kBaud (2D+), user R: 2(1)
BUS,BUS.,BUSL#,BUSR#,C:SYSTEST 50
#> total bus users = 4, BL = 1(1), BR = 2(1)
#> 4;1;1;2;1;0;0
#> 1
#> 2
#> SYSTEST OK: 3200 bytes, 1.02 s, 3125 bytes/s
SYSID#,SYSSN#,SYSDC#,VER#,LVER-,! "%! %!",VER@|-,! "%! %!"
#> U1601
#~ \d{8}
#> 2403
#> 2.49
#> 2 1
#> 1 2

#= health
#: set battery 0
#: set output_24v 0
STATBAT,STAT24V,STATREL,! %!%!%!,ERRSTAT,!,ERRSTAT- 1..9,!,ERRSTAT- 1,ERRSTAT@ 1,STATCHECK=0,STATREL,!,STATREL*=0
#> 000
#> ErrStat 08: Internal battery error
#> ErrStat 11: Uv failure
#> 1152
#> ErrStat 08: Internal battery error
#> 128
#> ErrStat: no error in U1601
#> 1
#: advance 9s
#: expect status_relay 0
#: advance 1s
#: expect status_relay 1
#: set channel_errors.3 8389120
ERRCHAN& 1..5 10,ERRCHAN*# *,ENUM *ERIS,ERRCHAN--*err,!
#> A:ErrChan 10 (03:Channel-3): Phase failure
#> 10
#> 24
#> 3
#> 8389120
ERRNR 27..29,23,ERRNR#,ERRSTATLIST 21,ERRCHANLIST- 1 12,!$
#> Err027: Error: Bus timeout
#> Err028: Access denied
#> Err029:
#> No access authority
#> ErrStat 21: LAN/L error
#> Overflow

#= another ID
#: stations A B
SETID=B::
#> Error: Incorrect ID
SETID=K7::,ID!,B:SETID=C,DIR##
#> K7:
#> C;K7
#: restart
DIR##
#> C;K7

#= German
SPRACHE=Deutsch,Eges 1,ZKONST 1,INTERVALL,WTAG!,LANGUAGE|-,!,LISTLANGUAGE##,Unfug 1
#> Eges (01:Channel-1) = 0.00 kWh
#> ZKONST (01:Channel-1) = 100
#> INTERVALL = 15 Minuten
#> Freitag
#> 1
#> German;English;Spanish;Italian;French
#> Syntaxfehler
LANGUAGE=es,LANGUAGE
#> LANGUAGE = Spanish

#= interfaces
SETCOM2=ecl+hp/19k/odd/cts,SETLANL=4W/375k,SETLANR=125k 2,SETLON=o,SETCOMS
#> SETCOM1 = ECL/9600/P-/XON
#> SETCOM2 = ECL+HP/19200/PO/RTS
#> SETLANL = 4D/375000
#> SETLANR = 2D+/62500
#> SETLON = OPEN
#: advance 2s
SETLANR#,TX1 "\r\nsent",TIME=1:00,SETCOM2=DCF,TIME,TX2 x,SETCOM1=1234
#> 2D+/125000
#> sent
#> 06:00:02
#> Error: Incorrect argument range

#= features
CMODE 1=4,FEATURE LON=0,FEATURES##,FEATURE LON,FEATURE LON=1
#> 64;12;2;6
#> FEATURE LON = 0
#> Access denied
#: set lon.1 5
LONUSE# 1
#> 0

#= rights
#: stations A B
PASSWORD 1 0=71 71 1 0,PASSWORD 2 71=72 72 4 10,Etot# 1,B:Etot# 1
#> 0
#> No access authority
LOGIN 2 71
#> Access denied
LOGIN 2 72,A 1=5,B:A# 1,PASSWORD|-,! "%! %! %! %!",B:MELD hi
#> User 2: rights = 4 [rw L:r-], timeout = 10 m
#> 0
#> 2 4 10 1
#> No access authority
PASSWORD* 2 72=5 0
#> No access authority
PASSWORD 2 72=73 73,PASSWORD## 0 *
#> 2;0
#: advance 10m
WHOAMI#,A++ 1
#> 0
#> No access authority
LOGIN- 1 71,B:A 1=1,PWLRELEASE 0 71=1,LOGOUT,B:A 1=2,PWLREL## *,PASSWORD 1 71=0 0,PASSWORD 2
#> 1;0
#> User 2: rights = 5 [rw L:rw], timeout = 0 m

#= guessing is slowed down
PASSWORD 1 0=71 71,P 1='LOGIN 1 5'
P 1
#> Access denied
P 1
#> Access denied
P 1
#> Access denied
P 1
#> Access denied
DEVKEY=1
#> Access denied
LOGIN# 1 71
#> Access denied
#: advance 1m
LOGIN# 1 71
#> 1

#= the device key opens a station once
#: stations A B
B:PASSWORD 1 0=71 71 0 0,99999999,B:DEVKEY-,-,DUP,A 1=.,B:DEVKEY=.,B:PASSWORD- 1,DROP,!,A 1,B:DEVKEY=.
#> 5
#> Access denied

#= the U1600
#: stations A=u1600 B
#: set load.24 36
#: advance 10s
Etot# 24,ENUM- **,!,1,3,/,!,FIX 8,1,!,ENUM@ 32,STKS,!,REL 4=1,CMODE? 1,ANA? 1,B:CMODE# 1,Etot 33
#> 0.1
#> 32
#> 0.333333333
#> 1.00000000
#> 2.00000000
#> 3.00000000
#> Error: Incorrect argument range
A 10
#> Error: Incorrect argument range
FORJ 1
#> Error: Function not available
Q 1=1
#> Error: Function not available
P 1='A++,P 1',H 19='A++ 1',P 1
#> Error: Excessive program nesting
#: advance 1s
A## 0..1,KEY m#
#> 3;0
#: advance 1s
A# 1,DD#
#> 1
#~ 01:Channel-1 +
#~ Etot +0.00 kWh
#> -*---***

#= the U1602 and U1603
#: stations A=u1602 B=u1603
ENUM- *AE,!,B:ENUM## *AE,B:ENUM## *AA,CMODE 64=4,B:CMODE 7=3
#> 0
#> 1;2;3;4;5;6
#> 13;14
#> Error: Incorrect argument range
IN 1
#> Error: Function not available

#= a U1600 refuses its missing forms whoever asks, and the limited ones only at its own port
#: stations A B=u1600
B:SOREL 1=1,B:REL# 1,B:DLVAL# 1,B:Etot 2=7,ENUM@ 2,B:Etot# ..,B:ENUM@ 2,Etot# ..,ERRLIST# 0
#> 1
#> 1
#> 7
#> 0
#> OK
B:DELTA 1 2=3
#> Error: Function not available
B:AUNIT 1=bar
#> Error: Function not available

#= a U1600's enumerations are one word, and its letters no variables
#: stations A=u1600 B
B:ENUM@ 1..2,STKS,!,A 1=t,A# 1,LANGUAGE=i,LANGUAGE#
#> 1
#> 1078120800
#> Italian
FORI 1..2,Etot i
#> Error: Search term not found
