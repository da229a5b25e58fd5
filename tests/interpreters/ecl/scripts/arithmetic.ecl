#= numbers
-1.5E2,!;.25,!;0xFF,!;0b110,!;+3,!
#> -150
#> 0.25
#> 255
#> 6
#> 3
0.1,0.2,+,!,1,3,/,!,987654321.012345,!,1E20,!,1E30,!,-1E-12,!
#> 0.3
#> 0.3333333
#> 987654321.012345
#> 100000000000000000000
#> 1.00000000000000E+30
#> 0
1E999
#> Error: Number is too large
0x100000000
#> Error: Number is too large
1 2
#> Syntax error

#= the stack
7,8,9,PICK 3,! "%! %! %! %!"
#> 7 9 8 7
1,2,SWAP,DUP 2,STKS,!,DROP 3,!,4,5,DU,DR,2,PICK,!
#> 4
#> 2
#> 4
!
#> Error: Not enough parameters
1,100,FORI,I,NEXTI,STKS,!,DROP 61,!
#> 63
#> 39

#= operators
9,4,-,3,*,2,/,!,2,10,**,!,-7,4,MOD,!
#> 7.5
#> 1024
#> -3
DELI.+,2,0.1,&,!,2,0,&,!,0,3,|,!,0,^,!,5,~,!
#> 1;0;1;1;0
DELI.+,12,10,&&,!,12,10,||,!,12,10,XOR,!,0,^^,!,3,SHL 31,!,256,3,SHR,!
#> 8;14;6;4294967295;2147483648;32
DELI.+,1,2,<,!,2,2,<=,!,1,2,>,!,1,2,>=,!,2,2,==,!,2,2,!=,!,2,3,! =,!
#> 1;1;0;0;1;0;1
907,BIN2BCD,DUP,! %x,BCD2BIN,!
#> 907
#> 907
0x1A,BCD2BIN
#> Error: Incorrect argument range
5,0,MOD
#> Error: Division by zero
1E200,DUP,*
#> Error: Number is too large

#= functions
DELI.+,-2.75,ABS,!,-2.75,INT,!,-2.5,INTR,!,-2.75,FRAC,!,3,4,MIN,!,3,4,MAX,!,81,SQRT,!
#> 2.75;-2;-3;-0.75;3;4;9
DELI.+,30,RAD,SIN,!,PI,COS,!,1,ASIN,DEG,!,0.5,ACOS,DEG,!,2,EXP,LOG,!,1000,LOG10,!
#> 0.5;-1;90;60;2;3
-1,SQRT
#> Error: Incorrect argument range
