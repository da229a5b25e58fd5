#= the keys choose channel and reading
#: set load.4 18
#: advance 1m
ONOFF 2=0,KEY x++4
#: shows 04:Channel-4
#: shows Pmom 18.00 kW
#: set key 1
#: shows Etot 0.30 kWh
REL 2=1,DISPLAY|# s
#> *----*----
#: shows Mconst 100
KEY z
#> Error: Incorrect argument range

#= a message lasts its time, or until a key is pressed
7,MELD "Pump %! hot" 10
#: advance 9s
#: shows Pump 7 hot
MELD2 "" second 99
#: advance 1d
#: shows Pump 7 hot
#: shows second
KEY #,MELD- short,!$
#> short
#: advance 5s
#: shows 01:Channel-1

#= a message that a program renews outlasts its cause
H 1='IN- 1,IF,MELD open 3'
#: set input.1 1
#: advance 1h
#: set input.1 0
#: advance 2.9s
#: shows open
#: advance 0.1s
#: shows 01:Channel-1

#= menu applications
MENUAPP 7=3,MENUAPPN 7=Count,P 3='A++ 1',MENUAPP## 6..7,MENUAPPN# 7,KEY mm
#> -1;3
#> Count
#: shows F2 Count
KEY 2
#: advance 1s
A# 1
#> 1

#= editing a register from the menu
MENUAPP 1=105,P 5='MENUEDIT@ B 2="Set point" 0 25',B 2=3,KEY m1
#: advance 1s
#: shows Set point
KEY ----#,B# 2,KEY <+++>-#,B# 2,KEY x,P 5
#> 3
#> 24
#> Error: Function not available

#= locking keys
LOCKKB=1,KEY +,LOCKKB#
#> 5
#: shows KEYBOARD DISABLED
#: advance 5s
LOCKKBM=0b100000,KEY +4,LOCKKBM#
#> 32
#: shows 01:Channel-1
#: shows Pmom 0.00 kW
#: advance 1m
KEY +
#: shows 02:Channel-2

#= erasing from the panel asks for its password
Etot 1=5,PASSWORD 101 0=123451 123451,KEY l11#,Etot# 1,KEY l123451#,Etot# 1
#> 5
#> 0
