"""The efficient frontier: candidate policies, their scores, and the search among them."""
