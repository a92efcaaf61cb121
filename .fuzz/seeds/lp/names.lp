\ SCIP STATISTICS
Minimize
 Obj: +2 hub-1 +3 2nd +1 a+b +7
\* constant term = 4 *\
Subject to
 first row: +1 hub-1 +1 2nd >= +1
 _dummy: __dummy = 0
Lazy Constraints 2
 r-2: +1 2nd +1 a+b >= +1
Bounds
 0 <= hub-1 <= 1
Generals
 2nd
End
