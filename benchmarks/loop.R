# Each specification through nlsLM at its defaults. The argument is the folder that sweep.py filled.
library(minpack.lm)
setwd(commandArgs(TRUE)[1])
specs <- as.matrix(read.csv("specifications.csv"))
tables <- read.csv("tables.csv")
tables <- lapply(split(tables, tables$table), as.list)
start <- list(I0 = 0.15, kvax = 0.05, r0 = 0.03, r1 = 0.01)

found <- t(apply(specs, 1, function(spec) {
  table <- tables[[spec[["table"]] + 1]]
  rows <- table$date >= spec[["start"]] & table$date <= spec[["end"]]
  t <- table$date[rows] - spec[["start"]]
  t1 <- spec[["change"]] - spec[["start"]]
  fit <- nlsLM(
    log(y) ~ log(I0 * exp(-(r0 * pmin(t, t1)) - (r1 * pmax(0, t - t1)) - kvax * vax * t)),
    data = list(y = table$pctPCRpos[rows], t = t, vax = cumsum(table$v[rows]) / (t + 1)),
    start = start, lower = c(1e-8, 0, -0.1, -0.5), upper = c(1, 5, 0.5, 0.5)
  )
  c(coef(summary(fit))[, 1:2], deviance(fit))
}))
colnames(found) <- c(names(start), paste0(names(start), "_se"), "deviance")
write.csv(found, "R.csv", row.names = FALSE)
