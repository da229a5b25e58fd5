#= addressing
#: stations B A C2
A:A 1=1,C2:A 1=3,A 1=2,A:A# 1,A# 1,C2:,A# 1,AA:A# 1,A: A# 1,ZZ:A# 1,23,AN:A# 1
#> 1
#> 2
#> 3
#> 2
#> 1
#> 2
#> 3
C2::
A# 1,AA:A# 1,A:,ZZ:ID!
#> 3
#> 2
#> C2:
D::
#> Error: Unknown user
Z5:A 1
#> Error: Incorrect ID
0,AN:A 1
#> Error: Incorrect ID

#= all stations
#: stations A B=u1600 C
DELI.+,ALL,ID.,NEXTA,ID.,B:,ALL-,ID.,NA,ALL 11 20,ID.,NA,ALL B,ID.,NA,ALL R,ID.,NA,! end
#> A;B;C;A;A;C;B;A;C;end
P 1='!+ a',B:P 1='!+ b',ALL,P 1,ZZ:P 1
#> aabaa
P 1=ALL,ALL,AA:P 1
#> Error: ALL-nesting is not possible

#= the directory
#: stations B A C=u1600 D
A:STATION=North,DIR##,DIR A,DIRN,DIRS,!,A:DIRN_
#> A;B;C;D
#> C:
#> A: North
#> B: U1601
#> C: U1600
#> D: U1601
#> A:L+
#> B:*
#> C:R+
#> D:R
#> 4
#> A: North
DELI.+,INDIR 21,!,22,INDIR,!,D:INDIR*,!,E:INDIR*,!,INDIR- 11,!,ID# north,ID. 255
#> 1;0;1;0;0;1;Z4
#: power D off
DIR##
#> A;B;C

#= names are found across the LAN
#: stations A B C
B:Channel 5=Fan1,B:Channel 9=Fan2,C:Channel 1=Fan3,C:Channel 2=7up,C:RELN 2=Horn,B:Etot 9=4
Etot&# fan2,Channel&# Fan*,Channel&## Fan**,Channel# $7up,Etot Fan1&@,Rel Horn=1,!- Fan3,Channel& $
#> B:4
#> B:Fan1
#> B:Fan1;Fan2
#> 7up
#> C:CHANNEL (01) = Fan3
#: expect C:relay.2 1
Etot Fan1&
#> Error: Search term not found
FINDER Fan2,! "%! %! %!",FI* horn,! "%! %! %!",FI@ nobody,! "%! %! %!"
#> 1 11 9
#> 1 21 2
#> 0 0 0

#= named programs
#: stations A B
B:Q 4='@@ Twice,2,*,ID!,DROP',21,twice,!
#> A:
#> 42
LPSEARCH=1,1,B:twice,twice
#> A:
#> Syntax error
