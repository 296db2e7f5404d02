# R's values for the expression tests, on simulated data. In this folder: Rscript make.R
set.seed(1)
n <- 24
d <- data.frame(x = round(rnorm(n, 3, 4), 2), u = round(runif(n), 3), k = rpois(n, 4), w = sample(5, n, TRUE),
                g = sample(c("b", "A", "c"), n, TRUE), h = sample(2, n, TRUE))
d$x[1:4] <- c(0, NA, 5, -2); d$u[1:3] <- c(0, 1, NA)
d$tie <- c(0.15, 0.25, 0.35, 2.675, 1.005, -0.125, 0.285, 1234.565, 1e15 + 0.5, 250, round(runif(n - 10, -9, 9), 2) + 0.005)
write.csv(transform(d, tie = sprintf("%.17g", tie)), "data.csv", row.names = FALSE, quote = FALSE)

# Text that means the same in both languages.
shapes <- c(norm = "1, 2", logis = "1, scale = 2", lnorm = "0.5, 0.7", t = "df = 4.5", f = "3, 7", chisq = "3", exp = "0.3",
            gamma = "2.5, scale = 2", weibull = "1.5, 3", beta = "2, 0.7", pois = "3.5", binom = "6, 0.3")
at <- ifelse(names(shapes) == "beta", "x / 8", ifelse(names(shapes) %in% c("pois", "binom"), "round(x)", "x"))
same <- c(
  sprintf("d%s(%s, %s)", names(shapes), at, shapes),
  sprintf("p%s(%s, %s)", names(shapes), at, shapes), sprintf("p%s(4 * %s, %s, lower.tail = FALSE)", names(shapes), at, shapes),
  sprintf("q%s(u, %s)", names(shapes), shapes), sprintf("q%s(u, %s, lower.tail = F)", names(shapes), shapes),
  "dnorm(x, log = TRUE)", "pnorm(x, sd = -1)", "pt(x, Inf)", "dt(x, Inf)", "ppois(x, 2)",
  "qbinom(pbinom(k, 12, 0.3), 12, 0.3)", "pgamma(x, 2, 3)", "gamma(x + 0.001)", "lgamma(x + 0.001)", "digamma(k + 1)",
  "round(tie, 2)", "round(tie, digits = 1)", "round(tie)", "round(tie, -2)", "round(tie, 400)",
  "floor(log(10^k, 10))", "log(2^k, base = 2)", "log(k, 3)", "x %/% 2", "trunc(x)", "asinh(x)",
  "x %in% c(5, NA)", "x %in% 0:5", "g %in% c('A', NA)", "pmax(x, u, na.rm = TRUE)", "pmin(x, u)",
  "quantile(x, 0.3, na.rm = TRUE)", "mean(x, na.rm = FALSE)", "scale(x)", "scale(x, center = FALSE)", "scale(x, scale = FALSE)",
  "weighted.mean(x, w, na.rm = TRUE)", "rank(k)", "any(k > 7)", "all(k > 1)", "as.numeric(factor(g))", "as.numeric(factor(2 * k))",
  "as.numeric(relevel(factor(g), ref = 'c'))", "as.numeric(as.character(factor(2 * k)))", "ifelse(x > 0, g, NA)",
  "factor(g, levels = c('c', 'b'))", "factor(h, labels = c('no', 'yes'))", "factor(w, 1:5, c('lo', 'lo', 'mid', 'hi', 'hi'))",
  "cut(x, c(-2, 0, 5))", "cut(x, c(-2, 0, 5), include.lowest = TRUE)", "cut(x, c(5, -2, 0), right = FALSE, include.lowest = TRUE)",
  "cut(x, c(-Inf, 0, Inf))", "cut(x, c(-9, 0, 20), labels = c(2, 10)) == 2",
  "cut(x, 3)", "cut(x, c(-9, 0, 20), labels = FALSE)", "cut(1000 * k, c(-1, 2500, 2501, 1e5))",
  "cut(x, quantile(x, c(0, 0.25, 0.5, 1), na.rm = TRUE), labels = c('a', 'b', 'c'), include.lowest = TRUE)")
within_g <- function(x, f, ...) ave(x, ..., FUN = function(v) f(na.omit(v)))
different <- c(
  "erf(x / 4)" = "2 * pnorm(x / 4 * sqrt(2)) - 1",
  "mean(x, by = g)" = "within_g(x, mean, g)", "sd(x, by = c(g, h))" = "within_g(x, sd, g, h)",
  "median(x, by = h)" = "within_g(x, median, h)", "count(x, by = g)" = "within_g(x, length, g)",
  "se(x, by = g)" = "within_g(x, function(v) sd(v) / sqrt(length(v)), g)", "sum(x, by = g, na.rm = FALSE)" = "ave(x, g, FUN = sum)",
  "quantile(x, 0.8, by = g)" = "within_g(x, function(v) quantile(v, 0.8), g)", "rank(k, by = g)" = "ave(k, g, FUN = rank)",
  "row_number(by = g)" = "ave(k, g, FUN = seq_along)", "n(by = g)" = "ave(k, g, FUN = length)", "n_distinct(g)" = "length(unique(g))",
  "mean(x, where = g == 'b')" = "mean(x[g == 'b'], na.rm = TRUE)", "max(k, by = g, where = h == 1)" = "within_g(ifelse(h == 1, k, NA), max, g)",
  "cor(k, w, where = h == 2)" = "cor(k[h == 2], w[h == 2])", "scale(k, by = g)" = "ave(k, g, FUN = scale)")
value <- function(text) { v <- suppressWarnings(eval(str2lang(text), d))
  paste(if (is.numeric(v) || is.logical(v)) sprintf("%.13g", as.numeric(v)) else as.character(v), collapse = "|") }
exact <- function(text) paste(sprintf("%.17g", eval(str2lang(text), d)), collapse = "|")
values <- vapply(c(same, different), function(text) if (startsWith(text, "round")) exact(text) else value(text), "")
writeLines(paste(c(same, names(different)), values, sep = "\t"), "expected.tsv")
