min
 2 hub-1 + 3 north-east + x
st
 a: hub-1 + north-east >= 1
 b: 2x+y-1>=0
bounds
 hub-1 <= 4
 north-east <= 4
end
