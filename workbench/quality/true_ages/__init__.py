"""The probability of each true age, from the claims and their documents together. Arrays in, arrays out."""
