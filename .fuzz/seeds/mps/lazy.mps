* Format:     Free MPS
NAME
ROWS
 N cost
 G a
LAZYCONS 3
 G b
COLUMNS
 x-1 cost 2 a 1
 x-1 b 1
 y cost 1 b 2
RHS
 RHS1 cost 5 a 1
 RHS1 b 3
ENDATA
