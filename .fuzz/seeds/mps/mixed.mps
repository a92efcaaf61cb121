NAME diet
ROWS
 N cost
 G protein
 L fat
 E portions
COLUMNS
 oats cost 2 protein 1
 oats portions 1
 milk cost 3 protein 2
 milk fat 1
 eggs cost 1 fat 3
 eggs portions 1
RHS
 rhs protein 2 fat 6
 rhs portions 3
RANGES
 range fat 5
ENDATA
