"""Numbers as papers print them, and the one policy that judges them."""
