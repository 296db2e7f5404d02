"""Many fits of one model at once, as arrays whose first axis is the member: a specification or a replicate.

Only plain cases are settled here. Any other member comes back as NaN, and its caller fits it the careful way, which
also finds the words for what is wrong with it.
"""
