Optimal - objective value 1.5
 0 r 1 7
 0 a 0.5 0
** 2 c 1 0
