"""From a register machine to six registers, and on to Univ, Univ3 and Univ2."""
