Minimize
 cost: 2 oats + 3 milk + eggs
Subject to
 protein: oats + 2 milk >= 2
 fat: milk + 3 eggs <= 6
 portions: oats + eggs = 3
End
