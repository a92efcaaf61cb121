need 3
room 1
band 0
cap 0
