dim v(3)
dim v$(2)
v(2) = 7
v(v(2) - 7) = 1
read v(1), v$(1), k
print v(0), v(1), v(2), v$(0) + v$(1), k
REM > 1 -2 7 two 3
restore
read k
push k, k * 2
pop a, v(0)
print a, v(0)
REM > -4 -2
dim v(8000)
dim v(8000)
print v(2)
REM > 0
end
data -2, "two"
data 0b11
