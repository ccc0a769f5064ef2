"""Households' incomes, and what the epidemic and the measures take from them."""
