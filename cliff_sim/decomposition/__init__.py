"""Tree decompositions: elimination orders, their cost, and the choice among them."""
