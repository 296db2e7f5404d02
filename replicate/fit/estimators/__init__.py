"""One module an estimator. Each has `estimate(sample, start)`, and is imported only when a study asks for it."""
