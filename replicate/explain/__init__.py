"""Why a number differs: a search for the smallest change that gives the printed digits.

`conventions`, `specification` and `omissions` propose changes, `printing` proposes slips, `chance` weighs a match, and
`search` puts them together.
"""
