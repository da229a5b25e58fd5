#= notations
FIX 1,2.25,!,-0.04,!,FIX -3,2.5,!,0.00051,!,NFSTD,0.00051,!
#> 2.3
#> 0.0
#> 2.5
#> 0.001
#> 0.00051
FIXE 1,995,!,0,!,FIXE+ 0,0.025,!
#> 1.0E+03
#> 0.0E+00
#> +3E-02
1.5,DUP 3,NF4I,!,NF4M,!,NF8I,!,NF8M,!
#> 0000C03F
#> 3FC00000
#> 000000000000F83F
#> 3FF8000000000000
NF8M C004000000000000,!,NF4I 7FC0
#> -2.5
#> Error: Incorrect argument range

#= print
3,PRINT "it's " . ' "m"',!+ .5,!!,!_
#> it's 3 "m".5
#>
#~ _{78}
! "a\tb\#\066\000\\\q\-%!\n" = "\n%!"
#~ a\tb"B\\q%!\\n\\n%!
!* Pump,!? PUMP,!?? PUMP,! "%! %! %$ %.2s",!$
#> Pump
#> 0 1 Pump mp
#> Pump

#= formats
255,-1.5,! "[%6.2#] [%-6#] [%06!] [%+#] [%04X] %% 5%"
#> [ -1.50] [-1.5  ] [-001.5] [+255] [00FF] % 5%
1,2,3,! "%~%!%>%!%2^%!%<%!",66,! "%3C%4c=%c\065"
#> 2311
#> BBB====A
A 12=8,B 2=9,P 3='<%a12>',! "%a12 %b2 %p3 %@p3 %&&a12%&b2",+,!
#> 8 9 <%a12> <8> 9
#> 17
1.5,! "%4_# %4__#"
#> 3FC00000 0000C03F

#= formats of times
! "%///ZZ|%_zh|%_zm|%_zs|%_DD"
#> 06:00:00 01.03.24|6|0|0|01.03.24 06:00:00
2764861,! "%zz %dd %dt %dw %dW %dm %DM %dj %dJ",STKS,!
#> 00:01:01 02.02.90 2 5 Friday 2 FEBRUARY 90 1990
#> 1
0,! "%:zz %zz"
#> --:--:-- 00:00:00

#= formats reach other stations
#: stations A I3
I3:A 6=4,I3:P 2=far,I=7,! "%a:i3:6 %pi3:2 %ai3:6"
#> 4 far 73:6

#= delimiters
DELI | //,Etot.$ 1..2,DELI,Etot## 1..2
#> //"Etot"|1|"Channel-1"|0|"kWh"//"Etot"|2|"Channel-2"|0|"kWh"
#> 0;0
DL* \000,! a,! b,DELI* -,DELI#,Etot## 1..2
#> ab-0-0
DELI 123456789
#> Error: Incorrect argument range

#= chains
CHAIN,Etot## 1..2,URAT## 1,URAT# 1,CHAIN-,URAT## 1
#> 0;0;1
#> 1
#> 1
CHAIN$,!- ab,Etot#--+ 1,!-+ cd,CHAIN-,! "<%$>"
#> <ab0cd>

#= the extensions of a read-out
Channel 1=Kiln,Etot 1=1.2345,Etot 1,Etot& 1,Etot&&# 1,Etot| 1,Etot_ 1,Etot* 1,Etot. 1,Etot-- 1,! "[%$]"
#> Etot (01:Kiln) = 1.23 kWh
#> A:Etot (01:Kiln) = 1.23 kWh
#> 1:1.2345
#> 1.23 kWh
#> Etot 01 = 1.23 kWh
#> Etot* (01:Kiln) = 123.45
#> Etot;1;Kiln;1.2345;kWh
#> [Etot (01:Kiln) = 1.23 kWh]
Etot&## 1..2,Etot&&## 1..2,Etot%% "%g%G %f %k %v %i %-5n|%.1w%e" 1+V3
#> A:1.2345;0
#> A:1.2345;A:0
#> A1 Etot 1 01 0 Kiln |1.2kWh;A1 Etot 27 V3 0 Channel-27|0.0kWh
Etot@ 1
#> Error: Extension cannot be used
Etot 1 2
#> Error: Too many parameters
Etot
#> Error: Not enough parameters
Pmom 1=2
#> Error: Assignment is not possible.

#= times in a read-out
#: advance 30m
Eint/ 1 1,Eint//# 1 1,Eint///# 1 1,Eint^# 1 1,Eint^^## 1..2 1,Eint////# 1 1,FROM,TO,DURATION,! "%! %! %!"
#> 01.03.24 06:30:00 : Eint-1 (01) = 0.00 kWh
#> 01.03.24;06:15:00;01.03.24;06:30:00;0
#> 01.03.24;06:15:00;0
#> 1078122600;0
#> 1078121700;1078122600;0;0
#> 0
#> 900 1078122600 1078121700
Eint/^# 1 1,Eint/^^# 1 1,Eint/^^^# 1 1,Eint/^^^^# 1 1,Eint/^^^^^#$$ 1 1,Eint/~~~# 1 1,Eint/### 1..2 2 2
#> 06:30:00;01.03.24;0
#> 20240301;06:30:00;0
#> 06:30:00;20240301;0
#> 01.03.24 06:30:00;0
#> "06:30:00 01.03.24";0
#> 03-01-24;06:30:00;0
#> 01.03.24;06:15:00;0;0;01.03.24;06:30:00;0;0
Eint% "%/zz-%//zz" 1 1
#> 06:15:00-06:30:00

#= the parts of the time
#: advance 754s
DELI.+,HH,!,MM,!,SS,!,DAY,!,WDAY,!,MON,!,YEAR,!,YEAR*,!,MM_,!,7260,HH .,!
#> 6;12;34;1;5;3;24;2024;12;2
WDAY!,MON-,!$,SS!
#> Friday
#> March
#> 34

#= help
? dup
#> DUP [<count>]
#>   Copies the top of the stack.
#>   Also  : DU
#>   Stack : a >>> a a
HELP zzz
#> Error: Search term not found
