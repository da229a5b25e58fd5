#= relays
REL 1+3=1,RELAYMODE 1=0,RELM 2=1,RELAYNAME 1=Heater,REL## 1..3,REL@## 1..3,RELAY 1,REL* 1,S0RELAY# 1,SOREL 4=1
#> 1;0;1
#> 0;1;1
#> RELAY (01:Heater) = 1
#> RELAY (01) = 1
#> 1
#: expect relay.1 0
#: expect relay.6 1
#: power A off
#: expect relay.6 0

#= S0 pulses follow a channel's energy
#: set load.1 36
S0PCH 1=1,S0PDELTA 1=0.05 kWh,S0PMS 1=100
#: advance 5.05s
#: expect relay.3 1
#: advance 60ms
#: expect relay.3 0
#: advance 10s
S0PETOT# 1,Etot 1=100
#> 0.15
#: advance 1s
SOPETOT# 1
#> 100

#= S0 pulses on command
S0PULSE 2 1000=3
#: advance 1010ms
#: expect relay.4 1
S0PULS# 2
#> 1
#: advance 2s
#: expect relay.4 0

#= an analog input
CMODE 1=ANA,ANAFACTOR 1=80,ANAOFFSET 1=-20,AUNIT 1=degC,ANAUSEL 1=3,ANAFIX 1=1,ANAMODSEL 1=4
#: set analog.1 0.75
#: advance 1m
#: set analog.1 -0.25
#: set analog.1 0.5
ANA| 1,ANAN# 1,ANAR| 1,ANAMAX/# 1,ANAMAXR# 1,ANAMAXN# 1,ANAMIN# 1,ANAMINR# 1,ANAMINN# 1,ANAMMCLR 1=0,ANAMAX# 1
#> 20.0 degC
#> 0.5
#> 12 mA
#> 01.03.24;06:00:00;40
#> 16
#> 0.75
#> -40
#> 0
#> -0.25
#> 20
#: set analog.1 -0.33
ANARESO 1=10,ANAMODSEL 1=0,ANASSEL 1=1,ANAR# 1,ANARS# 1,ANA 1=3
#> 0
#> -3
#> Error: Assignment is not possible.

#= analog power becomes energy
ANAMODE 2=2,ANAFACTOR 2=50,CMODE 2,ANAMODE# 2,LISTCMODE##
#> CMODE (02:Channel-2) = 2 P->E
#> 2
#> OFF;ANA;P->E;COUN;LON;LonA;L-PE;LonI;LonR
#: set analog.2 0.5
#: advance 2h
Etot# 2,Pmom# 2,CMODE 13=2
#> 50
#> 25
#> Error: Incorrect argument range

#= the switching threshold
#: set analog.1 0.3
IN# 1,LEVEL=2,IN# 1
#> 1
#> 0

#= an analog output and its sliding mean
ANAFACTOR 13=200,ANA 13=50,ANAR# 13,ANAINT 14=10,ANAN 14=1
#> 2.5
#: advance 4s
#: expect analog_out.13 0.25
#: expect analog_out.14 0.4

#= modules and calibration
ANAMODID## 12..15,ANAT,!,ANAMODSN# 1,ANAMODDC# 1,ANARELMAP? 1,ANARELMAP 1
#> 1;2;2;0
#> 1
#~ \d{8}
#> 2403
#> Error: Function not available
#: set analog.1 0.5
ANACAL 1 1=1.1
#> Access denied
SYSOPEN,ANACAL 1 1=1.1,ANAN# 1
#> 0.55
#: advance 3m
SYSOPEN?,!
#> 1
#: advance 4m
SYSOPEN?,!
#> 0

#= a LON meter
CMODE 40=4,LONID 40=a1b2,LONID# 40,LONNEW# 40,LONUSE# 40,LONMAXCHAN# 40,ERRCHAN *ERR,ERRSTAT#
#> 00000000A1B2
#> 1
#> 0
#> 16
#> ErrChan 6 (40:Channel-40): Off-line
#> 23
#: set lon.40 12
#: advance 30m
DELI.+,Etot# 40,Pmom# 40,LONCR# 40,LONP# 40,LONUSERS#,LONTYP# 40,LONSHOWCR# 40,LONNEW# 40,LONSTOP 40=1
#> 6;12;6;12;1;Meter;1;0
#: advance 30m
DELI.+,LONUSE# 40,LONUSE*# 40,LONZW# 40,LONRESET=0,LONE# 40,Etot# 40
#> 0;1;0;12;12

#= implausible LON energy
CMODE 1=4,LONDELTATRIP=2
#: set lon.1 9000
#: advance 2s
Etot# 1,LONDELTAOVF#,LONDELTATRIP=-2
#> 0
#> 1
#: advance 2s
Etot# 1
#> 5

#= LON values, inputs and relays
CMODE 20=5,CMODE 21=6,CMODE 22=7,CMODE 23=8,LONFACTOR 20..21=2,LONOFFSET 20=1,LONREL 23=0b101,LONR 23 2=1
#: set lon.20 4
#: set lon.21 4
#: set lon.22 6
#: advance 1h
LONANA# 20,ANA# 20,Etot## 20..21,LONINP# 22,LONI# 22 1,LONREL# 23 3
#> 9
#> 9
#> 0;8
#> 6
#> 0
#> 1
#: expect lon_relays.23 7

#= LON settings
LONCHANN 1=3,LONPOLLDE=250,LONSUBNODE=s9n4,DELI.+,LONKANAL# 1,LONPOLLDELAY#,LONSTATTIM#,LONSUBNODE#,LONVER#
#> 3;250;9;S009N004;1
LONSUBNODE=S1N128
#> Error: Incorrect argument range

#= what a LON meter counts during an outage is collected, unless it is implausible or the channel is stopped
CMODE 1..3=4,CFACTOR 1=2,STSP 2=0,LONDELTATRIP=50
#: set lon.1 10
#: set lon.2 10
#: set lon.3 60
#: power A off
#: advance 30m
#: restart
#: advance 30m
#: power A on
STSP 2=1,Etot## 1..3,LONDELTAOVF#,LONDELTATRIP=-50,LONSTOP 3=1
#> 20;0;0
#> 1
#: advance 1h
LONSTOP 3=0,Etot## 1..3,LONDELTAOVF#,LONDELTATRIP=0.01,LONDELTAOVF#
#> 40;10;60
#> 2
#> 3

#= the threshold has a hysteresis of one per cent
#: set analog.1 0.245
#: expect input.1 0
#: set analog.1 0.25
#: set analog.1 0.24
#: expect input.1 1
#: set analog.1 0.239
#: expect input.1 0
#: set analog.1 0.249
#: expect input.1 0

#= a terminal stays within its range
ANAMODSEL 12..13=2
#> Error: Incorrect argument range
ANAMODSEL 1+13=4,ANAMODSEL 2=3,ANAR 13=1,ANAR 14=-15,ANAMODSEL# 12
#> 0
#: set analog.1 -1
#: set analog.2 -1
ANAR## 1+2+13+14,ANAMODSEL 14=4,ANAR# 14
#> 0;0;4;-10
#> 4

#= pulses that are shorter than PULSE are not counted
PULSE 1=100
#: set pulse_rate.1 5
#: advance 10s
PULSE 1=101
#: advance 10s
Etot*# 1,PULSE 1=10
#> 50
#: advance 10s
Etot*# 1
#> 100

#= a changed setting acts at once
TARIFFSOURCE=2,TARIFF#,EDGE 2=0,TARIFF#,PULSE 3..4=2000,CMODE 5=2,ANAOFFSET 5=3600,Pmom# 5
#> 1
#> 2
#> 3600
#: set input.3 1
#: set input.4 1
#: set analog.6 0.5
#: advance 1s
PULSE 3=500,EDGE 4=0,SYSOPEN,ANACAL 6 1=1.5,ANAMAX# 6
#> 0.75
Etot*## 3..4
#> 1;0
#: advance 5s
Etot*## 3..4,Etot# 5
#> 1;0
#> 6

#= a relay's name stands for it in the S0 commands too
#: stations A B
B:RELAYNAME 4=Fan,B:RELAYNAME 1=Horn,B:CHANNEL 7=Kiln,S0REL Horn=1,S0PCH Fan=Kiln,B:REL## 1..4,B:S0PCH## 1..2
#> 1;0;0;0
#> 0;7
S0PULSE Horn=1
#> Error: Search term not found
