REM A line that starts with "REM >" is a line of the expected output.
print 2 + 3 * 4, 8 | 1 & 3, 2 shl 1 + 1, 12 xor 10, 5 or 2, 6 and 3
REM > 14 1 5 6 7 2
print 9 / -2, -9 / 2, -9 / -2, 9 % -2, -9 mod 2
REM > -4 -4 4 1 -1
print 0xFFFFFFFF, 0xabC, 0B110, 4294967298, 007
REM > -1 2748 6 2 7
m = 0x80000000
print m - 1, -m, abs(m), m / -1, m % -1, 65536 * 65536, (m - 1) * 2 / 2
REM > 2147483647 -2147483648 -2147483648 -2147483648 0 0 -1
print 1 shl 31, 1 shl 32, -16 shr 2, -1 shr 40, not(0), abs(-3), -2 + 3, 1 - -1
REM > -2147483648 0 -4 -1 -1 3 1 2
LET A = 4
print a, z
REM > 4 0
