"""A season's escapement: which estimate stands for it, and its ages and sexes."""
